#include "runtime/mechanisms/next_key_locks.h"

namespace locklab {
namespace {

// It writes the word, so that a reader who locks it next also sees the entry's latch.
bool is_unlocked(Atomic<Word>& gap) { return gap.replace(0, 0); }

}  // namespace

const CompatibilityTable& gap_modes() {
  using enum Compatibility;
  static const CompatibilityTable table{{Commutes, Conflicts, Conflicts},
                                        {Conflicts, Commutes, Conflicts},
                                        {Conflicts, Conflicts, Conflicts}};
  return table;
}

// Nobody else can hold the new gap. So its lock fails only if the transaction is doomed already.
bool NextKeyLocks::try_split(const Row& upper, const Row& added) {
  Atomic<Word>& gap = upper.entry().gap;
  if (intention_ == nullptr || intention_->queue != &gap) return is_unlocked(gap);
  if (intention_->mode == kReadGapAndInsert)
    static_cast<void>(locker_.acquire(added.entry().gap, gap_modes(), kReadGap));
  return true;
}

Status NextKeyLocks::await_split(const Row& upper) {
  drop_intention();
  const Status status = acquire_(upper, kInsertIntention);
  if (status == Status::Ok) intention_ = &locker_.latest();
  return status;
}

Status NextKeyLocks::admit(const Row& row, KeyChange change) {
  const bool guarded = change == KeyChange::Insert && row.entry().gap.load() != 0;
  const Status status = guarded ? await_split(row) : Status::Ok;
  drop_intention();
  return status;
}

void NextKeyLocks::drop_intention() {
  LockRequest* const request = std::exchange(intention_, nullptr);
  if (request == nullptr) return;
  request->mode == kInsertIntention ? locker_.release(*request)
                                    : locker_.downgrade(*request, kReadGap);
}

}  // namespace locklab
