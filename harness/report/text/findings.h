// What a sweep shows, in sentences that claim no more than its intervals support.
#pragma once

#include <string>
#include <vector>

#include "harness/findings/sweep.h"

namespace locklab {

std::vector<std::string> findings(const Sweep& sweep);

}  // namespace locklab
