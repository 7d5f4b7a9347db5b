// Perf's names for events, and libpfm4's for those of particular processors. Thread-safe.
#pragma once

#include <optional>
#include <string>

#include "harness/probes/perf_event.h"

namespace locklab {

// Absent if this processor has no event of that name.
std::optional<PerfEventSpec> event_named(const std::string& name);

// Why no processor has an event of that name; absent if some has.
std::optional<std::string> fault_in_event_name(const std::string& name);

}  // namespace locklab
