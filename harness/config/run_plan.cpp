#include "harness/config/run_plan.h"

#include <algorithm>

#include "harness/config/simulated_machine.h"
#include "runtime/base/setting_specs.h"

namespace locklab {
namespace {

EngineKind engine_of(const Settings& settings) {
  if (is_simulated(settings)) return EngineKind::Manycore;
  return setting_is(settings, "engine", "virtual") ? EngineKind::Virtual : EngineKind::Threads;
}

Extent extent_of(const SettingValue& value) {
  if (const auto* time = std::get_if<Duration>(&value)) return *time;
  return static_cast<std::uint64_t>(std::get<std::int64_t>(value));
}

std::vector<Duration> think_times_of(const Settings& settings) {
  const Duration usual = settings.time("clients.think_time");
  std::vector<Duration> times;
  for (const RunPhase& phase : phases_of(settings)) {
    const std::string key = phase.key("think_time");
    times.push_back(settings.has(key) ? settings.time(key) : usual);
  }
  if (times.empty()) times.push_back(usual);
  return times;
}

BackoffPolicy backoff_policy_of(const Settings& settings) {
  if (setting_is(settings, "clients.backoff_policy", "doubling")) return BackoffPolicy::Doubling;
  return setting_is(settings, "clients.backoff_policy", "fixed") ? BackoffPolicy::Fixed
                                                                 : BackoffPolicy::Regulated;
}

ResourceModel resource_model_of(const Settings& settings) {
  ResourceModel model{.cpu_time = settings.time("resources.cpu_time"),
                      .io_time = settings.time("resources.io_time")};
  if (!setting_is(settings, "resources.units", "infinite"))
    model.units = settings.count("resources.units");
  return model;
}

}  // namespace

RunPlan::RunPlan(const Settings& settings, Workers its_sharing)
    : engine(engine_of(settings)),
      sharing(its_sharing),
      threads(engine == EngineKind::Virtual ? 1 : settings.count("threads")),
      workers(threads),
      pinning(settings.text("pinning")),
      clients(settings.count("clients.mpl")),
      terminals(settings.count("clients.terminals")),
      warmup(extent_of(settings.at("warmup"))),
      measured(extent_of(settings.at(settings.has("duration") ? "duration" : "transactions"))),
      phases(phases_of(settings)),
      think_times(think_times_of(settings)),
      longest_think_time(longest_think_time_of(settings)),
      restart(setting_is(settings, "clients.restart", "redraw") ? Restart::Redraw : Restart::Same),
      backoff(settings.time("clients.backoff")),
      backoff_policy(backoff_policy_of(settings)),
      resources(resource_model_of(settings)),
      cpu_service(setting_is(settings, "resources.cpu", "spin") ? CpuService::Spin
                                                                : CpuService::Hold),
      commit_delay(settings.time("resources.commit_delay")),
      flush_time(settings.time("log.flush_time")),
      log_release(setting_is(settings, "log.release", "early") ? LogRelease::Early
                                                               : LogRelease::Durable),
      time_scale(settings.real("resources.time_scale")),
      watchdog(settings.time("watchdog")),
      profiling(settings.flag("profile") ? Profiling::Accesses : Profiling::Off) {
  // A profile takes a fraction of a microsecond a step, which no figure of such a run can show.
  const bool slow_steps = step_time() * time_scale >= std::chrono::microseconds(100);
  if (engine != EngineKind::Threads || slow_steps)
    profiling = std::max(profiling, Profiling::Conflicts);
  if (settings.has("clients.arrival_rate")) arrival_rate = settings.real("clients.arrival_rate");
  if (settings.has("series.interval")) series_interval = settings.time("series.interval");
  if (engine == EngineKind::Manycore) simulated_machine = simulated_costs(settings);
  if (sharing == Workers::OneForEachClient)
    workers = clients + (dedicated_clients() || arrival_rate ? 0 : 1);
}

Duration longest_think_time_of(const Settings& settings) {
  return std::ranges::max(think_times_of(settings));
}

bool is_deterministic(const Settings& settings) {
  return !setting_is(settings, "engine", "threads");
}

bool runs_at_native_speed(const Settings& settings) {
  const auto keys = {"resources.cpu_time", "resources.io_time", "resources.commit_delay",
                     "log.flush_time"};
  return setting_is(settings, "engine", "threads") &&
         longest_think_time_of(settings) == Duration::zero() &&
         std::all_of(keys.begin(), keys.end(),
                     [&](const char* key) { return settings.time(key) == Duration::zero(); });
}

}  // namespace locklab
