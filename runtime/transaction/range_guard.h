// How one client's protocol keeps phantoms out of the keys that a transaction found no row at.
//
// Rows are guarded by reading and writing them, ghosts included. What is left are the gaps between
// entries (storage/entry.h). A scan reads each gap that it crosses. An insert first splits the gap
// that its key falls in, by adding a ghost, and then writes that ghost's row.
//
// 1. Whoever has read a gap must be serialized before any transaction that later inserts there.
//    That holds for both parts of a gap that is split, and for the key at which it is split.
// 2. A split is no part of its transaction: it is never undone, and by itself it conflicts with no
//    other split. So inserts of different keys never conflict.
// 3. A ghost is removed only after every transaction has ended that wrote its row, or that was
//    running then. Any that has read its row or gap since then has also read the next gap, which
//    takes them in, or will see that it is gone and read again.
// 4. A slot is used again as it was left. To the protocol it is the same record, still absent.
//
// These defaults guard nothing. No member but those that return a Status may park.
#pragma once

#include "locklab/status.h"
#include "runtime/storage/table.h"

namespace locklab {

// A gap, as a scan found it.
struct Gap {
  Row upper;      // whose entry it lies below
  Link link;      // of that entry
  KeyRange keys;  // the part that the scan asked for
};

enum class KeyChange : std::uint8_t { Insert, Erase };

class RangeGuard {
 public:
  virtual ~RangeGuard() = default;

  // The scan looks at the link again afterwards, and starts over if it has changed.
  virtual Status read_gap(const Gap& /*gap*/) { return Status::Ok; }

  // Called under the latch of `upper`, while nobody else can reach `added`. After true the split
  // takes place. After false comes await_split(), without the latch, and then another try.
  virtual bool try_split(const Row& /*upper*/, const Row& /*added*/) { return true; }
  virtual Status await_split(const Row& /*upper*/) { return Status::Ok; }
  // In an ordered table, comes just before each write that inserts or erases the row.
  virtual Status admit(const Row& /*row*/, KeyChange /*change*/) { return Status::Ok; }

  // The rest may be called between transactions.
  // Hands what must be remembered of a ghost to the gap of `upper`, or refuses for the present. In
  // a hash table, which has no gaps, `upper` is the table's end.
  virtual bool try_merge(const Row& /*ghost*/, const Row& /*upper*/) { return true; }
  // In a hash table, hands that on to a new ghost, which nobody else can reach yet.
  virtual void inherit(const Row& /*end*/, const Row& /*added*/) {}
};

}  // namespace locklab
