// Searches for the serial orders in which every read reads from the same write as in the schedule,
// and every item has the same last write.
#pragma once

#include "harness/schedule/classification.h"

namespace locklab {

// `accesses` are the reads and writes of the committed transactions, by their places.
// REQUIRES: `result` has its committed transactions and its conflict orders.
void judge_views(const Schedule& schedule, const std::vector<std::size_t>& accesses,
                 Classification& result);

}  // namespace locklab
