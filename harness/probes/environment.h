// The build and the machine that a result came from.
#pragma once

#include <map>
#include <string>
#include <vector>
#include "harness/probes/build_facts.h"

namespace locklab {

// docs/results.md lists the keys.
std::map<std::string, std::string> describe_environment();

// Reasons why this build is slower than it should be.
std::vector<std::string> build_warnings(const BuildFacts& build);

}  // namespace locklab
