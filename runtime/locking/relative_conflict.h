// Relative conflict, derived from the structure of operations: section 5.3 of Badrinath,
// "Concurrency Control in Complex Information Systems".
#pragma once

#include <cstdint>
#include <vector>

#include "runtime/locking/conflict_rule.h"

namespace locklab {

enum class LeafStep : std::uint8_t { Read, Write };

// An operation's steps on one object, in order.
using Structure = std::vector<LeafStep>;

// A table with a mode for each step of each structure, in that order. Two steps conflict if either
// writes. They also do if each one's operation has a later step that conflicts with the other:
// granting both could only end in a deadlock.
CompatibilityTable derive_relative_conflicts(const std::vector<Structure>& structures);

}  // namespace locklab
