// The keys' part of the serial replay. It keeps a plain map of the rows that are present, and
// checks that each scan and lookup found just those. It knows nothing of gaps, ghosts or their
// guards.
#pragma once

#include <span>
#include <vector>

#include "harness/verify/commits.h"

namespace locklab {

struct Phantoms {
  Problems problems;
  // Arcs that any serial order must have, and that this one breaks. A row that was not found leaves
  // no version to draw an arc from, so the graph of dependencies lacks them.
  std::vector<Arc> missing_arcs;
};

Phantoms find_phantoms(const Commits& commits, std::span<const Node> order);

}  // namespace locklab
