// Tu, Zheng, Kohler, Liskov and Madden, "Speedy Transactions in Multicore In-Memory Databases".
// Its epochs serve logging and snapshots, which it does not need here, so a stamp is just the TID.
#pragma once

#include "runtime/protocols/optimistic/optimistic_transaction.h"

namespace locklab {

class SiloTransaction : public OptimisticTransaction {
 public:
  using OptimisticTransaction::OptimisticTransaction;

  ScanSet& ranges() final { return scans_; }

 protected:
  std::optional<Validated> validate(CommitOrder ticket) override;

  // Whether the record is as it was read, and no other commit is about to change it.
  bool still_holds(const Read& read) {
    const Word stamp = read.stamp->load();
    return (stamp & ~kLocked) == read.seen && !locked_by_another(read, stamp);
  }

 private:
  ScanSet scans_;
  Word last_stamp_ = 0;
};

}  // namespace locklab
