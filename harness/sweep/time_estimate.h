// How long a sweep will take, from its settings and a second or two of short trials.
#pragma once

#include <chrono>

#include "harness/sweep/sweep_plan.h"

namespace locklab {

struct TimeEstimate {
  std::chrono::duration<double> time{};
  std::size_t unknown_runs = 0;  // which that leaves out
};

// `jobs` virtual or simulated runs go side by side, each as fast as on this machine.
TimeEstimate estimate_time(const Catalog& catalog, const SweepPlan& plan, std::size_t jobs);

}  // namespace locklab
