// Runs the trials of a plan: the timed ones alone, and the virtual ones side by side.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>

#include "harness/config/catalog.h"
#include "harness/results/result.h"
#include "harness/results/stall.h"
#include "harness/results/timeline.h"
#include "harness/run/run_control.h"
#include "harness/sweep/sweep_plan.h"

namespace locklab {

enum class RunPurpose : std::uint8_t { Measure, Companion };

struct Run {
  Trial trial;
  RunPurpose purpose{};
  std::size_t number = 0;  // counts the runs in the order in which they start
  std::string name;
};

// Throws RunFailed, which describes the stall.
[[noreturn]] void end_sweep_at_stall(const Run& run, const Stall& stall);

// The functions are called on any thread, but never two at once. An exception from one of them
// ends the sweep.
struct SweepControl {
  std::size_t jobs = 1;  // the most virtual runs at once
  std::function<void(std::size_t more_runs)> planned = [](std::size_t) {};  // before they start
  std::function<void(const Run&)> started = [](const Run&) {};
  std::function<void(const Run&, double fraction)> loading = [](const Run&, double) {};
  std::function<void(const Run&, double fraction)> progress = [](const Run&, double) {};
  std::function<void(const Run&, double time_scale)> slowed = [](const Run&, double) {};
  std::function<void(const Run&, const History&)> recorded = [](const Run&, const History&) {};
  std::function<void(const Run&, Timeline)> timeline{};  // if set; not for a companion
  std::function<void(const Run&, Result)> finished;      // not for a companion
  // In place of `finished`. A point whose companion stalls is not measured.
  std::function<void(const Run&, const Stall&)> stalled = end_sweep_at_stall;
  std::function<bool()> interrupted = [] { return false; };
};

// As run_point(), but a run on simulated cores is made in their module.
RunOutcome run_on_its_engine(const Catalog& catalog, const Settings& settings, Seed seed,
                             const RunControl& control);

// Whether run_sweep() ever calls `recorded`.
bool records_any_run(const SweepPlan& plan);

// A point's companion runs before its first trial, so that every result is final when it is
// handed over. `earlier` results count towards a precision; they are read before any run starts.
// A failed verification does not end the sweep. Throws RunInterrupted, or RunFailed with the name
// of the run.
void run_sweep(const Catalog& catalog, const SweepPlan& plan, std::span<const Result> earlier,
               const SweepControl& control);

// The verdict on a measured run, given the verdict on its companion. A failure of either stands.
Verification with_companion(const Verification& own, const Verification& companion);

}  // namespace locklab
