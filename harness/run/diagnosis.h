// Says why a run completes no more transactions, and what would cure that.
#pragma once

#include <string>

#include "harness/run/meter.h"

namespace locklab {

// Both functions REQUIRE that `settings` came from resolve().

// The warning for a timed run that finished, and completed nothing in its measured part.
std::string describe_empty_run(const Metrics& metrics, const Settings& settings);

// `waits` has a line for each client that waits. REQUIRES: the run did not finish.
Stall diagnose_stall(RunEnd end, const AbortStreak& aborts, const std::string& waits,
                     const Settings& settings);

}  // namespace locklab
