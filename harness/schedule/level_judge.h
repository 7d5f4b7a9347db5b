// Decides by brute force whether a weak isolation level allows an outcome. Like the judge of serial
// orders it knows nothing of conflicts or versions, and goes by the values alone.
#pragma once

#include "harness/schedule/outcome.h"
#include "runtime/history/criterion.h"

namespace locklab {

// Whether the committed transactions can be put in an order in which their writes leave the final
// values, and each read returns its transaction's own write or else:
//
//   read uncommitted  anything
//   read committed    what the item held after any number of the earlier commits
//   repeatable read   what it held after all of them; but a row that was ever absent may be missed
//   snapshot          what it held after some number of them, the same for all the transaction's
//                     reads; none of the rest may have written what this transaction writes
//
// REQUIRES: the level is weak, and there are no groups or subtransactions.
bool level_allows(Criterion level, const Schedule& schedule, const Outcome& outcome);

}  // namespace locklab
