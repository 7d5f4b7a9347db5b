// The parts of a report that say who wins and why. They need neither gnuplot nor scripts.
#pragma once

#include <string>

#include "harness/findings/sweep.h"

namespace locklab {

// A cell for each contest, with the axis that has the most values across. Empty if there is none.
std::string html_winner_map(const Sweep& sweep);

// A stacked bar of each point's time, and a sentence on it. Empty if no point has a profile.
std::string html_causes(const Sweep& sweep);

}  // namespace locklab
