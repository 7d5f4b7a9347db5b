// Two-phase locking at the weak levels of Berenson and others, "A Critique of ANSI SQL Isolation
// Levels". Writes are locked as ever. Each level keeps fewer read locks than the one before it.
#pragma once

#include "runtime/protocols/locking/locking_transaction.h"

namespace locklab {

// It locks no ranges.
class RepeatableReadTransaction : public LockingTransaction {
 public:
  using LockingTransaction::LockingTransaction;

  RangeGuard& ranges() final { return unguarded_; }

 private:
  RangeGuard unguarded_;
};

// A read lock lasts for its read.
class ReadCommittedTransaction final : public RepeatableReadTransaction {
 public:
  using RepeatableReadTransaction::RepeatableReadTransaction;

  // If the transaction has written the record, the request is its write lock, which stays.
  Status read(const Row& row, Image out) override {
    wanted_ = row.id();
    const auto copy = [&] {
      return access_.inspect(row, [out](ConstImage image) { copy_image(image, out); });
    };
    const auto lock_and_copy = [&] {
      Status status = locker_.acquire(row.control->state, record_rule_, kRead);
      if (status == Status::Ok) status = copy();
      if (status == Status::Ok && locker_.latest().mode == kRead) locker_.release(locker_.latest());
      return status;
    };
    return tables_ ? tables_->read_briefly(row.table->id(), copy, lock_and_copy) : lock_and_copy();
  }
};

// A read takes no lock.
class ReadUncommittedTransaction final : public RepeatableReadTransaction {
 public:
  using RepeatableReadTransaction::RepeatableReadTransaction;

  Status read(const Row& row, Image out) override { return read_latched(row, out); }
};

}  // namespace locklab
