// Checks a history in which some transactions chose a group or an import limit.
//
// The serial order is the commit order, with each group as one unit whose calls are replayed in the
// order in which they ran. A query's results may differ from the replay's by its import limit in
// all. Every other result, and the final state, must match exactly.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "harness/verify/commits.h"

namespace locklab {

struct RelaxedFindings {
  Problems problems;
  std::string criterion;
  std::map<std::string, double> figures;
};

// Returns nothing if no transaction chose either, so that plain serializability applies.
std::optional<RelaxedFindings> check_relaxed(const Commits& commits);

}  // namespace locklab
