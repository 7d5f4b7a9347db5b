#include "harness/sweep/sweep_runner.h"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <set>
#include <utility>

#include "harness/calibration/prefetch_distance.h"
#include "harness/config/choices.h"
#include "harness/config/resolve.h"
#include "harness/config/run_plan.h"
#include "harness/config/simulated_machine.h"
#include "harness/findings/statistics.h"
#include "harness/probes/environment.h"
#include "harness/run/audit.h"
#include "harness/run/run.h"
#include "harness/sweep/manycore_module.h"
#include "harness/sweep/time_scales.h"
#include "runtime/base/parallel.h"
#include "runtime/storage/table.h"
#include "workloads/common/table_settings.h"
#include "workloads/workload.h"

namespace locklab {
namespace {

bool needs_companion(const SweepPoint& point) {
  return kVerifying.in(point.settings) == Verifying::Companion;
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
      if (needs_companion(point) && !states_[trial.point].had_companion)
        companions.insert(trial.point);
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
    std::mutex vouching;  // guards the next two, and is held while the companion runs
    bool had_companion = false;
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
    const SweepPoint calibrated = with_prefetch_distance(point);
    const Settings& settings = calibrated.settings;
    if (needs_companion(point) && !vouch_for(trial, settings, base_seed, company)) return;
    const Run run = start(trial, RunPurpose::Measure);
    const Seed seed = repetition_seed(base_seed, trial.repetition);
    std::optional<Measurement> measured = execute_in_time(run, calibrated, seed, company);
    if (!measured) return;
    Measurement& measurement = *measured;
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

  // Runs the point's companion, unless that has been done. Returns false if it stalled.
  bool vouch_for(const Trial& trial, const Settings& settings, Seed seed, Company company) {
    PointState& state = states_[trial.point];
    const std::scoped_lock lock(state.vouching);
    if (!std::exchange(state.had_companion, true)) {
      const Run run = start(trial, RunPurpose::Companion);
      if (const auto measured = execute(run, companion_of(settings), seed, company))
        state.companion = measured->verification;
    }
    return state.companion.has_value();
  }

  // A result keeps "auto" among its settings, so that it can be resumed or merged on another
  // machine. Only runs at native speed need the distance, and those are made one at a time.
  SweepPoint with_prefetch_distance(const SweepPoint& point) {
    const std::string key = "workload.prefetch_distance";
    if (!prefetches_for_real(point.settings) || count_if_given(point.settings, key) ||
        fits_in_cache(point.settings))
      return point;
    if (!prefetch_distance_) prefetch_distance_ = measure_prefetch_distance();
    return point.with(catalog_, {{key, static_cast<std::int64_t>(*prefetch_distance_)}});
  }

  // Within a megabyte there are next to no misses to hide.
  [[nodiscard]] bool fits_in_cache(const Settings& settings) const {
    std::size_t bytes = 0;
    for (const TableSpec& table :
         catalog_.workload(settings.text("workload.name")).create(settings)->schema())
      bytes += memory_bytes_of(table);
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

  // A failed verification is never measured away. Runs with real timers are made one at a time.
  std::optional<Measurement> execute_in_time(const Run& run, SweepPoint point, Seed seed,
                                             Company company) {
    const RunPlan asked(point.settings);
    if (asked.engine != EngineKind::Threads || asked.step_time() == Duration::zero())
      return execute(run, point.settings, seed, company);
    const std::size_t most = point.settings.count("resources.slowdowns");
    const auto slow_down = [&] {
      const RunPlan plan(point.settings);
      point =
          point.with(catalog_, {{"resources.time_scale", plan.time_scale * TimeScales::kSlowdown},
                                {"watchdog", plan.watchdog * TimeScales::kSlowdown}});
    };
    const auto time_scale = [&] { return point.settings.real("resources.time_scale"); };
    std::size_t slowdowns = time_scales_.first_slowdowns(asked.time_scale, most);
    for (std::size_t step = 0; step < slowdowns; ++step) slow_down();
    for (;; ++slowdowns) {
      std::optional<Measurement> measured = execute(run, point.settings, seed, company);
      if (!measured || measured->verification.status == VerificationStatus::Failed) return measured;
      if (slowdowns == most || !measured->spoiled()) {
        time_scales_.note_kept(time_scale(), measured->metrics.timer_lateness.value_or(0));
        return measured;
      }
      slow_down();
      time_scales_.note_slowed(time_scale());
      const std::scoped_lock lock(mutex_);
      control_.slowed(run, time_scale());
    }
  }

  // Absent if the run stalled. One that was abandoned may keep a core busy, and so ends the sweep.
  std::optional<Measurement> execute(const Run& run, const Settings& settings, Seed seed,
                                     Company company) {
    RunOutcome outcome = outcome_of(run, settings, seed, company);
    const auto* const stall = std::get_if<Stall>(&outcome);
    if (stall == nullptr) return std::get<Measurement>(std::move(outcome));
    const std::scoped_lock lock(mutex_);
    states_[run.trial.point].failed = true;
    control_.stalled(run, *stall);
    if (stall->symptom == Stall::Symptom::Abandoned)
      throw RunFailed("the sweep ends here, since that run cannot be stopped");
    return std::nullopt;
  }

  RunOutcome outcome_of(const Run& run, const Settings& settings, Seed seed, Company company) try {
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
    RunOutcome outcome = run_on_its_engine(catalog_, settings, seed, control);
    control.progress(1);
    return outcome;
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
  TimeScales time_scales_;

  std::mutex mutex_;  // guards the rest and the control; taken after a point's `vouching`
  std::vector<PointState> states_;
  std::size_t started_ = 0;
  std::exception_ptr failure_;
};

}  // namespace

void end_sweep_at_stall(const Run& run, const Stall& stall) {
  throw RunFailed(fmt::format("{}: {}", run.name, describe(stall)));
}

RunOutcome run_on_its_engine(const Catalog& catalog, const Settings& settings, Seed seed,
                             const RunControl& control) {
  return is_simulated(settings)
             ? prepare_manycore().run_point(catalog.extensions.get(), settings, seed, control)
             : run_point(catalog, settings, seed, control);
}

bool records_any_run(const SweepPlan& plan) {
  return std::any_of(plan.points.begin(), plan.points.end(), [](const SweepPoint& point) {
    return kVerifying.in(point.settings) != Verifying::Off;
  });
}

void run_sweep(const Catalog& catalog, const SweepPlan& plan, std::span<const Result> earlier,
               const SweepControl& control) {
  SweepRunner runner(catalog, plan, control);
  const auto points = plan.index_points();
  for (const Result& result : earlier) {
    runner.count(points.at(point_id_of(result.config)), result.measurement);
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
