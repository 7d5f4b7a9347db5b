// summary.csv and counters.csv: one row for each point, times in seconds, figures at full
// precision.
#pragma once

#include <string>

#include "harness/findings/sweep.h"

namespace locklab {

std::string summary_csv(const Sweep& sweep);

// Apart from the summary, which in virtual time is the same on every machine.
std::string counters_csv(const Sweep& sweep);

}  // namespace locklab
