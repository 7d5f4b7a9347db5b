// Turns the question of snapshot isolation into one of serializability, as Biswas and Enea do in
// "On the Complexity of Checking Transactional Consistency".
//
// 1. A transaction becomes two: one that makes its reads of others' versions, and then one that
//    makes its last writes. A version of a list is a register's value, named by its last element.
// 2. Each key has a second register, its claim. A writer's first half writes the claim, and its
//    second half must still read that. So no two writers of one key overlap.
// 3. An append that some read has placed finds the version before it in its snapshot.
#pragma once

#include "harness/elle/reads.h"

namespace locklab::elle {

// A history that is serializable exactly if this one keeps snapshot isolation. Both halves have
// their transaction's name. REQUIRES: trace_reads() found nothing that snapshot isolation forbids.
Observation split_at_snapshots(const Observation& history, const ReadIndex& reads);

}  // namespace locklab::elle
