// The setting "pinning".
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "runtime/engine/topology.h"

namespace locklab {

inline constexpr const char* kCompactPinning = "compact";  // the default

// A CPU for each thread, by "compact", "scatter" or a list such as "0 2 8-11", which is gone
// through again if it is too short. Throws BadSetting.
std::vector<unsigned> pinned_cpus(const Topology& topology, const std::string& pinning,
                                  std::size_t threads);

// Reasons why workers on these CPUs will not run alike.
std::vector<std::string> pinning_warnings(const Topology& topology,
                                          const std::vector<unsigned>& cpus);

}  // namespace locklab
