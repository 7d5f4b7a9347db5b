// The schedules that the conformance suite plays. Except in the nested ones, every write stores a
// value of its own.
#pragma once

#include <functional>

#include "harness/schedule/schedule.h"
#include "locklab/random.h"

namespace locklab {

// Stops when visit returns false. All the schedules have the same two items.
void for_each_pair_schedule(std::size_t operations,
                            const std::function<bool(const Schedule&)>& visit);

// The same on one object, with each of its operations and the arguments 1 and 2.
void for_each_typed_pair_schedule(const ObjectType& type, std::size_t operations,
                                  const std::function<bool(const Schedule&)>& visit);

// The same on a table with the row 4: scans up and down, a failed lookup, inserts on either side of
// that row, and its deletion.
void for_each_row_pair_schedule(std::size_t operations,
                                const std::function<bool(const Schedule&)>& visit);

// Each transaction ends in a commit or an abort. In half of the schedules some items are objects.
Schedule random_schedule(Random& random);

// The same with random methods, bounds and groups. Each group has a commit or an abort, anywhere
// after its last member has joined.
Schedule random_relaxed_schedule(Random& random);

// Four to seven transactions on a few keys and one item. They overlap so little that ghosts are
// removed, and their keys inserted again, while others run.
Schedule random_row_schedule(Random& random);

// Two or three trees of subtransactions, on a plain item, a number and an account.
Schedule random_nested_schedule(Random& random);

}  // namespace locklab
