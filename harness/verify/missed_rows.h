// Finds the rows that a scan or lookup did not see, because a concurrent transaction inserted them.
#pragma once

#include <vector>

#include "harness/verify/commits.h"

namespace locklab {

// An arc from each searcher to each such inserter. Any serial order must have them all.
std::vector<Arc> find_missed_rows(const Commits& commits);

}  // namespace locklab
