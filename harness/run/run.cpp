#include "harness/run/run.h"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <new>
#include <system_error>

#include "harness/config/resolve.h"
#include "harness/config/simulated_machine.h"
#include "harness/probes/memory_gauge.h"
#include "harness/probes/system_memory.h"
#include "harness/probes/worker_counters.h"
#include "harness/run/arrivals.h"
#include "harness/run/audit.h"
#include "harness/run/driver.h"
#include "harness/run/machine.h"
#include "harness/verify/verifier.h"
#include "runtime/base/setting_specs.h"
#include "runtime/history/snapshot.h"
#include "runtime/transaction/substrate.h"

namespace locklab {
namespace {

// Runs the engine, reporting progress. Throws if the run stalls or is interrupted.
void supervise(Engine& engine, const RunPlan& plan, const Meter& meter, const Driver& driver,
               MemoryGauge& memory, const RunControl& control) {
  using RealClock = std::chrono::steady_clock;
  std::uint64_t completions = 0;
  RealClock::time_point last_advance = RealClock::now();
  const std::size_t memory_limit = memory_allowed() / 10 * 9;
  const RunEnd end = engine.run([&] {
    if (memory.sample() > memory_limit)
      throw RunFailed("the run has used nine tenths of the memory; make it shorter");
    const Meter::Progress progress = meter.progress();
    control.progress(progress.fraction);
    if (std::exchange(completions, progress.completions) != progress.completions) {
      last_advance = RealClock::now();
    }
    const bool stalled = RealClock::now() - last_advance > plan.watchdog;
    return stalled || control.interrupted() ? Supervision::Halt : Supervision::Continue;
  });
  if (end == RunEnd::Finished) return;
  if (control.interrupted()) throw RunInterrupted();
  const std::string waits = driver.describe_waits();
  throw RunFailed(fmt::format(
      "the run stalled: {}\n{}",
      end == RunEnd::Stuck
          ? "no client can ever run again"
          : fmt::format("no transaction completed in {} (the watchdog)", to_text(plan.watchdog)),
      waits.empty() ? "  no client waits for another\n" : waits));
}

// Checking a history takes up to four times its size again.
std::size_t recording_limit(const Settings& settings) {
  return setting_is(settings, "history.limit", "auto") ? memory_allowed() / 6
                                                       : settings.count("history.limit") << 20U;
}

// Makes the run a timed one, and gives each phase an equal part of it.
void visit_every_phase(Settings& settings, std::optional<Duration> length) {
  const std::vector<RunPhase> phases = phases_of(settings);
  const auto count = static_cast<Duration::rep>(phases.size());
  if (count < 2) return;
  if (!length) {
    length = settings.has("duration")
                 ? settings.time("duration")
                 : phases.back().start.time_since_epoch() / (count - 1) * count;
  }
  const Duration part = std::max(*length / count, Duration(1));
  settings.erase("transactions");
  settings.set("duration", part * count);
  for (Duration::rep index = 0; index < count; ++index)
    settings.set(phases[index].key("start"), part * index);
}

Criterion criterion_of(const ProtocolInfo& protocol, const Settings& settings) {
  return setting_is(settings, "verify_level", "promised")
             ? protocol.promise(settings)
             : level_named(settings.text("verify_level"));
}

void check_invariants(const Workload& workload, const Database& database, Criterion criterion,
                      Measurement& measurement) {
  const bool promised = !is_weak_level(criterion) || workload.is_consistent_under(criterion);
  for (const std::string& broken : workload.check(database)) {
    Verification& verification = measurement.verification;
    (promised ? verification.problems : verification.broken_invariants).push_back(broken);
    if (promised) continue;
    measurement.warnings.push_back(
        fmt::format("{}, which {} allows", broken, criterion_text(criterion)));
  }
}

// Leaves what is to be verified in `history`, unless that is null.
Measurement execute_run(const Catalog& catalog, const Settings& settings, const Workload& workload,
                        Seed seed, const RunControl& control, History* history) {
  const ProtocolInfo& protocol = catalog.protocol(settings.text("protocol"));
  const RunPlan plan(settings, protocol.workers);
  MemoryGauge memory(control.company);
  const Database database(workload.schema());
  Machine machine(plan);
  machine.place(database);
  load_database(workload, database, [&](double fraction) {
    if (control.interrupted()) throw RunInterrupted();
    control.loading(fraction);
  });
  if (history != nullptr) {
    record_initial_state(database, *history);
    history->logged = machine.log() != nullptr;
  }

  const std::size_t pool_size = subtransaction_clients(protocol, workload);
  const std::size_t clients = plan.clients * (1 + pool_size);
  if (history != nullptr) history->clients.assign(clients, ClientHistory(history->clients.front()));
  const Substrate substrate(protocol, settings, database, machine.resources(), clients, seed,
                            history);
  Breakdown::Names names{workload.classes()};
  if (const auto* techniques = capability<TechniqueReport>(substrate.protocol()))
    names.techniques = techniques->technique_names();
  Meter meter(plan, machine.resources(), names, [&](RunStage stage) { machine.enter(stage); });
  WorkerCounters counters([&] { return meter.stage(); }, plan.workers);
  machine.engine().set_probe(counters);
  std::unique_ptr<Profiler> profiler;
  if (plan.profiling != Profiling::Off || control.timeline)
    profiler = std::make_unique<Profiler>(meter, plan,
                                          control.timeline ? Timelining::On : Timelining::Off);
  const auto jobs = plan.arrival_rate ? make_arrivals(plan, workload, seed)
                                      : make_terminals(plan, workload, seed, machine.engine());
  substrate.start_servers(machine.engine(), plan.workers);
  const auto shut_down = [&](Fiber& last) {
    substrate.stop_servers(last);
    machine.shut_down(last);
  };
  Driver driver(
      {plan, database, machine.resources(), substrate.protocol(), *jobs, meter, history, shut_down,
       seed, workload.relaxation(), pool_size, names.classes.size(), profiler.get(), machine.log()},
      machine.engine());
  supervise(machine.engine(), plan, meter, driver, memory, control);

  Measurement measurement{.metrics = meter.metrics(jobs->open_jobs())};
  measurement.metrics.extra = substrate.protocol().statistics();
  measurement.counters = counters.per_transaction(measurement.metrics.completed);
  memory.describe(measurement.counters);
  if (profiler) profiler->describe(database, measurement.metrics);
  measurement.inputs = workload.inputs();
  measurement.warnings = workload.warnings();
  if (control.timeline) control.timeline(profiler->timeline(measurement.warnings));
  machine.describe(database, measurement);
  jobs->describe(measurement);
  if (measurement.metrics.completed == 0) {
    measurement.warnings.emplace_back("no transaction completed in the measured time");
  }
  audit_steadiness(measurement);
  if (const auto record = driver.damaged_record()) {
    measurement.verification.problems.push_back(
        fmt::format("a read of record {} of {} returned data that no write stored",
                    raw(record->key), database.table(record->table).spec().name));
  }
  check_invariants(workload, database, criterion_of(protocol, settings), measurement);
  if (history != nullptr) record_final_state(database, *history);
  return measurement;
}

}  // namespace

Measurement measure(const Catalog& catalog, const Settings& settings, Seed seed,
                    const RunControl& control) try {
  if (!kObserved && is_simulated(settings))
    throw std::logic_error("only the observed copy of the runtime can simulate cores");
  const bool recorded = setting_is(settings, "verify", "full");
  RecordingBudget budget(recording_limit(settings));
  const auto workload = catalog.workload(settings.text("workload.name")).create(settings);
  History history;
  history.clients.emplace_back(budget);
  Measurement measurement =
      execute_run(catalog, settings, *workload, seed, control, recorded ? &history : nullptr);

  Verification& verification = measurement.verification;
  const Verification while_running = std::move(verification);
  const Criterion criterion = criterion_of(catalog.protocol(settings.text("protocol")), settings);
  verification =
      recorded ? verify(history, criterion) : Verification{.criterion = criterion_text(criterion)};
  measurement.metrics.extra.insert(verification.figures.begin(), verification.figures.end());
  verification.problems.insert(verification.problems.end(), while_running.problems.begin(),
                               while_running.problems.end());
  verification.broken_invariants = while_running.broken_invariants;
  if (!while_running.problems.empty()) verification.status = VerificationStatus::Failed;
  if (recorded) control.recorded(history);
  return measurement;
} catch (const RecordingTooLarge&) {
  throw RunFailed(
      fmt::format("the recording passed its limit of {} MiB; make the run shorter, set verify = "
                  "\"companion\", or raise history.limit",
                  recording_limit(settings) >> 20U));
} catch (const std::length_error& error) {
  throw RunFailed(error.what());
} catch (const std::bad_alloc&) {
  throw RunFailed("out of memory");
} catch (const std::system_error& error) {
  throw RunFailed(error.what());
}

// A history takes about 30 bytes an operation, so a companion is kept short.
Settings companion_of(Settings settings) {
  using namespace std::chrono_literals;
  constexpr std::int64_t kMostTransactions = 200'000;
  const Duration share = Duration(400ms) / std::min<std::int64_t>(settings.integer("threads"), 16);
  settings.set("verify", "full");
  settings.set("warmup", 0);
  settings.set("profile", false);
  if (settings.has("transactions")) {
    settings.set("transactions", std::min(settings.integer("transactions"), kMostTransactions));
  } else if (runs_at_native_speed(settings)) {
    settings.set("duration", std::min(settings.time("duration"), share));
  }
  visit_every_phase(settings, runs_at_native_speed(settings) ? std::optional(share) : std::nullopt);
  return settings;
}

Seed repetition_seed(Seed seed, std::uint32_t repetition) {
  if (repetition == 0) return seed;
  // 53 bits, which every JSON reader keeps exactly.
  return Seed{Random(seed, Stream::Repetitions, repetition).bits() >> 11U};
}

}  // namespace locklab
