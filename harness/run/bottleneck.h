// Names what limits a run's throughput: the thing of which twice as much would help most.
#pragma once

#include "harness/config/run_plan.h"
#include "harness/results/measurement.h"

namespace locklab {

// Absent without a profile or a throughput, and where the profile cannot tell.
std::optional<Bottleneck> bottleneck_of(const Metrics& metrics, const RunPlan& plan,
                                        Nesting nesting);

}  // namespace locklab
