// What `locklab run --dry-run` prints: the points, where their threads go, and how long it takes.
#pragma once

#include "harness/cli/sweep_job.h"

namespace locklab {

// Throws RunFailed if this machine lacks an engine that the plan needs.
void describe_plan(const Catalog& catalog, const SweepPlan& plan, const Host& host,
                   const JobOptions& options);

}  // namespace locklab
