// Names the cache lines on which simulated cores lost the most time.
#pragma once

#include <span>
#include <vector>

#include "harness/results/measurement.h"
#include "runtime/engine/manycore/manycore_engine.h"
#include "runtime/storage/table.h"

namespace locklab {

// The lines of one record count together, and so do those elsewhere that one place in the source
// writes. `core_time` is the measured time of all the cores.
void describe_contention(std::span<const manycore::LineTraffic> traffic, const Database& database,
                         Duration core_time, Metrics& metrics);

}  // namespace locklab
