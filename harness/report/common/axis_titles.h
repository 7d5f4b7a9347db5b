// What the axes of a figure are called.
#pragma once

#include <string>

#include "harness/findings/sweep.h"

namespace locklab {

// The experiment's own title for this setting or metric, else ours, else the key's words.
std::string axis_title(const Sweep& sweep, const std::string& key);

}  // namespace locklab
