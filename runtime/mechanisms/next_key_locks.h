// How the protocols with a lock manager guard ranges: next-key locking, after Mohan, "ARIES/KVL".
//
// 1. A scan holds a read lock on each gap that it crosses, until its transaction ends.
// 2. An insert takes an *insert intention* on its gap. That waits for readers, and other intentions
//    pass it. It is held only until the new entry is in the index, where its row's lock takes over.
//    Where nobody holds the gap, it is not taken at all.
// 3. So the only reader of a gap that is split is the splitter. It then locks the new entry's gap,
//    which also keeps others from inserting at that entry's own key.
#pragma once

#include <functional>
#include <utility>

#include "runtime/locking/lock_manager.h"
#include "runtime/transaction/range_guard.h"

namespace locklab {

inline constexpr Mode kReadGap{0};
inline constexpr Mode kInsertIntention{1};
inline constexpr Mode kReadGapAndInsert{2};
const CompatibilityTable& gap_modes();

class NextKeyLocks final : public RangeGuard {
 public:
  // Has the locker acquire the gap of this row's entry under gap_modes(), with whatever else the
  // protocol does when it asks for a lock. A read may instead be covered by a coarser lock.
  using Acquire = std::function<Status(const Row&, Mode)>;
  NextKeyLocks(Locker& locker, Acquire acquire) : locker_(locker), acquire_(std::move(acquire)) {}

  Status read_gap(const Gap& gap) override { return acquire_(gap.upper, kReadGap); }
  bool try_split(const Row& upper, const Row& added) override;
  Status await_split(const Row& upper) override;
  Status admit(const Row& row, KeyChange change) override;

 private:
  void drop_intention();

  Locker& locker_;
  Acquire acquire_;
  LockRequest* intention_ = nullptr;
};

}  // namespace locklab
