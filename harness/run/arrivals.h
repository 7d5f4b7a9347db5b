// Open-loop load: Poisson arrivals that do not wait for the system.
//
// The queue is never stored. A free client takes the next arrival's time, past or future, and
// response time counts from then. So a backlog shows in full, and takes no memory.
#pragma once

#include <memory>

#include "harness/run/terminals.h"

namespace locklab {

// REQUIRES: the plan has an arrival rate.
std::unique_ptr<JobSource> make_arrivals(const RunPlan& plan, const Workload& workload, Seed seed);

}  // namespace locklab
