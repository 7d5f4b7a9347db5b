#include "harness/sweep/sweep_runner.h"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <set>
#include <utility>

#include "harness/calibration/prefetch_distance.h"
#include "harness/config/resolve.h"
#include "harness/config/run_plan.h"
#include "harness/config/simulated_machine.h"
#include "harness/findings/statistics.h"
#include "harness/probes/environment.h"
#include "harness/run/audit.h"
#include "harness/run/run.h"
#include "harness/sweep/manycore_module.h"
#include "runtime/base/parallel.h"
#include "runtime/base/setting_specs.h"
#include "workloads/common/table_settings.h"
#include "workloads/workload.h"

namespace locklab {
namespace {

bool needs_companion(const SweepPoint& point) {
  return setting_is(point.settings, "verify", "companion");
}

bool prefetches_for_real(const Settings& settings) {
  return settings.has("workload.prefetch_distance") && settings.flag("workload.prefetch") &&
         runs_at_native_speed(settings);
}

class SweepRunner {
 public:
  SweepRunner(const Catalog& catalog, const SweepPlan& plan, const SweepControl& control)
      : catalog_(catalog), plan_(plan), control_(control), states_(plan.points.size()) {}

  void count(std::size_t point, const Measurement& measurement) {
    states_[point].throughputs.push_back(measurement.metrics.throughput);
    states_[point].failed |= measurement.verification.status == VerificationStatus::Failed ||
                             !measurement.metrics.has_rates();
  }

  void run_round(const std::vector<Trial>& trials) {
    std::set<std::size_t> companions;
    std::vector<Trial> timed;
    std::vector<Trial> untimed;
    for (const Trial& trial : trials) {
      const SweepPoint& point = plan_.points[trial.point];
      if (needs_companion(point) && !states_[trial.point].companion) companions.insert(trial.point);
      if (is_simulated(point.settings)) prepare_manycore();
      (is_deterministic(point.settings) ? untimed : timed).push_back(trial);
    }
    control_.planned(trials.size() + companions.size());
    for (const Trial& trial : timed) run_trial(trial, Company::Alone);
    run_side_by_side(untimed);
  }

  // One more for each point that has not reached its precision.
  [[nodiscard]] std::vector<Trial> further_trials() const {
    std::vector<Trial> trials;
    for (std::size_t point = 0; point < states_.size(); ++point) {
      const Settings& settings = plan_.points[point].settings;
      const std::vector<double>& samples = states_[point].throughputs;
      if (!settings.has("precision") || states_[point].failed) continue;
      if (samples.size() >= most_repetitions(settings)) continue;
      if (within_precision(samples, settings.real("confidence"), settings.real("precision")))
        continue;
      trials.push_back({point, static_cast<std::uint32_t>(samples.size())});
    }
    shuffle_in_rounds(plan_, trials);
    return trials;
  }

 private:
  struct PointState {
    std::mutex vouching;  // guards `companion`, and is held while that runs
    std::optional<Verification> companion;
    std::vector<double> throughputs;
    bool failed = false;  // so further runs would not make its throughput precise
  };

  [[nodiscard]] std::size_t jobs_for(const std::vector<Trial>& trials) const {
    std::size_t jobs = std::min(control_.jobs, trials.size());
    std::set<std::size_t> seen;
    for (const Trial& trial : trials) {
      if (jobs <= 1 || !seen.insert(trial.point).second) continue;
      jobs = std::min(jobs, runs_that_fit(catalog_, plan_.points[trial.point].settings));
    }
    return jobs;
  }

  // The first failure interrupts the other runs.
  void run_side_by_side(const std::vector<Trial>& trials) {
    const std::size_t jobs = jobs_for(trials);
    std::atomic<std::size_t> next = 0;
    parallel_for(jobs, 1, [&](std::size_t /*begin*/, std::size_t /*end*/) {
      try {
        for (std::size_t index = next++; index < trials.size(); index = next++) {
          run_trial(trials[index], jobs > 1 ? Company::Shared : Company::Alone);
        }
      } catch (...) {
        const std::scoped_lock lock(mutex_);
        if (!failure_) failure_ = std::current_exception();
      }
    });
    if (failure_) std::rethrow_exception(failure_);
  }

  void run_trial(const Trial& trial, Company company) {
    const SweepPoint& point = plan_.points[trial.point];
    PointState& state = states_[trial.point];
    const auto base_seed = static_cast<Seed>(point.settings.integer("seed"));
    const Settings settings = tuned(point.settings);
    if (needs_companion(point)) {
      const std::scoped_lock lock(state.vouching);
      if (!state.companion) {
        state.companion =
            execute(start(trial, RunPurpose::Companion), companion_of(settings), base_seed, company)
                .verification;
      }
    }
    const Run run = start(trial, RunPurpose::Measure);
    const Seed seed = repetition_seed(base_seed, trial.repetition);
    Measurement measurement = execute_in_time(run, settings, seed, company);
    if (prefetches_for_real(settings))
      measurement.metrics.prefetch_distance = raw(prefetch_distance_of(settings));
    if (state.companion) {
      measurement.verification = with_companion(measurement.verification, *state.companion);
    }
    audit_overlap(measurement);
    measurement.warnings.insert(measurement.warnings.end(), warnings_.begin(), warnings_.end());

    const std::scoped_lock lock(mutex_);
    count(trial.point, measurement);
    control_.finished(run, {.config = point.settings,
                            .repetition = trial.repetition,
                            .seed = seed,
                            .measurement = std::move(measurement),
                            .environment = environment_,
                            .sweep = plan_.part});
  }

  // A result keeps "auto" among its settings, so that it can be resumed or merged on another
  // machine. Only runs at native speed are tuned, and those are made one at a time.
  Settings tuned(Settings settings) {
    const std::string key = "workload.prefetch_distance";
    if (!prefetches_for_real(settings) || !setting_is(settings, key, "auto") ||
        fits_in_cache(settings))
      return settings;
    if (!prefetch_distance_) prefetch_distance_ = measure_prefetch_distance();
    settings.set(key, static_cast<std::int64_t>(*prefetch_distance_));
    return settings;
  }

  // Within a megabyte there are next to no misses to hide.
  [[nodiscard]] bool fits_in_cache(const Settings& settings) const {
    std::size_t bytes = 0;
    for (const TableSpec& table :
         catalog_.workload(settings.text("workload.name")).create(settings)->schema())
      bytes += table.memory_bytes();
    return bytes <= std::size_t{1} << 20U;
  }

  Run start(const Trial& trial, RunPurpose purpose) {
    if (interrupted()) throw RunInterrupted();
    const SweepPoint& point = plan_.points[trial.point];
    const std::scoped_lock lock(mutex_);
    Run run{trial, purpose, started_++, point.label};
    if (purpose == RunPurpose::Companion) {
      run.name += ", companion run";
    } else if (most_repetitions(point.settings) > 1) {
      run.name += fmt::format(", repetition {}", trial.repetition);
    }
    control_.started(run);
    return run;
  }

  // Timers are late by a real time, so a slower run makes them less late in model time. A failed
  // verification is never measured away.
  Measurement execute_in_time(const Run& run, Settings settings, Seed seed, Company company) {
    constexpr int kSlowdown = 3;
    for (std::size_t left = settings.count("resources.slowdowns");; --left) {
      Measurement measurement = execute(run, settings, seed, company);
      if (left == 0 || !measurement.spoiled() ||
          RunPlan(settings).step_time() == Duration::zero() ||
          measurement.verification.status == VerificationStatus::Failed) {
        return measurement;
      }
      settings.set("resources.time_scale", settings.real("resources.time_scale") * kSlowdown);
      settings.set("watchdog", settings.time("watchdog") * kSlowdown);
      const std::scoped_lock lock(mutex_);
      control_.slowed(run, settings.real("resources.time_scale"));
    }
  }

  Measurement execute(const Run& run, const Settings& settings, Seed seed, Company company) try {
    const auto about_run = [&](const auto& tell) {
      return [&](const auto& news) {
        const std::scoped_lock lock(mutex_);
        tell(run, news);
      };
    };
    RunControl control{.progress = about_run(control_.progress),
                       .interrupted = [this] { return interrupted(); },
                       .loading = about_run(control_.loading),
                       .recorded = about_run(control_.recorded),
                       .company = company};
    if (control_.timeline && run.purpose == RunPurpose::Measure)
      control.timeline = about_run(control_.timeline);
    Measurement measurement =
        is_simulated(settings)
            ? prepare_manycore().measure(catalog_.extensions.get(), settings, seed, control)
            : measure(catalog_, settings, seed, control);
    control.progress(1);
    return measurement;
  } catch (const RunInterrupted&) {
    throw;
  } catch (const std::exception& error) {
    throw RunFailed(fmt::format("{}: {}", run.name, error.what()));
  }

  bool interrupted() {
    const std::scoped_lock lock(mutex_);
    return failure_ || control_.interrupted();
  }

  const Catalog& catalog_;
  const SweepPlan& plan_;
  const SweepControl& control_;
  const std::map<std::string, std::string> environment_ = describe_environment();
  const std::vector<std::string> warnings_ = build_warnings(build_facts());
  std::optional<std::size_t> prefetch_distance_;

  std::mutex mutex_;  // guards the rest and the control; taken after a point's `vouching`
  std::vector<PointState> states_;
  std::size_t started_ = 0;
  std::exception_ptr failure_;
};

}  // namespace

bool records_any_run(const SweepPlan& plan) {
  return std::any_of(plan.points.begin(), plan.points.end(), [](const SweepPoint& point) {
    return !setting_is(point.settings, "verify", "off");
  });
}

void run_sweep(const Catalog& catalog, const SweepPlan& plan, std::span<const Result> earlier,
               const SweepControl& control) {
  SweepRunner runner(catalog, plan, control);
  const auto points = plan.index_points();
  for (const Result& result : earlier) {
    runner.count(points.at(trial_settings(result.config)), result.measurement);
  }
  runner.run_round(plan.trials);
  while (plan.repeating == Repeating::UntilPrecise) {
    const std::vector<Trial> trials = runner.further_trials();
    if (trials.empty()) return;
    runner.run_round(trials);
  }
}

Verification with_companion(const Verification& own, const Verification& companion) {
  Verification verdict = companion;
  if (own.status == VerificationStatus::Failed) verdict.status = VerificationStatus::Failed;
  for (std::string& problem : verdict.problems) problem.insert(0, "in the companion run: ");
  verdict.problems.insert(verdict.problems.begin(), own.problems.begin(), own.problems.end());
  verdict.broken_invariants = own.broken_invariants;
  return verdict;
}

}  // namespace locklab
