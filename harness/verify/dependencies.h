// Derives from the conflicts which transaction must precede which, as far as a criterion demands.
//
// A history keeps a level if its graph has no cycle and it has no bad read. Read committed has no
// rw arcs, and repeatable read none from an absent row. For snapshot isolation the graph is over
// moments, and has a cycle just if the transactions have one in which no two rw arcs meet: see
// Cerone and Gotsman, "Analysing Snapshot Isolation".
#pragma once

#include <string>

#include "harness/verify/commits.h"
#include "harness/verify/moments.h"
#include "harness/verify/problems.h"
#include "harness/verify/version_order.h"

namespace locklab {

struct Dependencies {
  Digraph graph;       // over the criterion's Moments
  Problems bad_reads;  // those that the criterion forbids in any order; they add no arcs
};

Dependencies find_dependencies(const Commits& commits, const VersionOrder& versions,
                               Criterion criterion);

// One line that gives the reason for each arc of a short cycle. REQUIRES: that graph has a cycle.
std::string explain_cycle(const Commits& commits, const VersionOrder& versions, Criterion criterion,
                          const Digraph& graph);

// Such as "T3.17's write", for a version that was seen in `record`.
std::string describe_version(const Commits& commits, const VersionOrder& versions, RecordId record,
                             Version version);

}  // namespace locklab
