// Holds a history to an isolation level below serializability.
#pragma once

#include "harness/verify/moments.h"
#include "harness/verify/version_order.h"

namespace locklab {

// The weak levels are defined on versions, and a typed operation that ran in place read none.
bool has_calls_in_place(const Commits& commits);

// REQUIRES: the level is weak, and no call ran in place.
Problems check_weak_level(const Commits& commits, const VersionOrder& versions, Criterion level);

}  // namespace locklab
