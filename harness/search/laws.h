// The operational laws, and the other relations between a result's figures, in the forms that hold
// exactly however short the run is. The audit of a run asks for more, and so can only warn.
#pragma once

#include <optional>
#include <string>

#include "harness/results/result.h"

namespace locklab {

// States the first law that the result breaks.
std::optional<std::string> broken_law(const Result& result);

}  // namespace locklab
