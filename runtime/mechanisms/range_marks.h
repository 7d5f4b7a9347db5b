// How timestamp and multiversion protocols guard ranges. A gap's word is the timestamp of its
// youngest reader. A new entry takes over the mark of the gap that it splits, and an insert is
// refused if a younger transaction has read there. Nobody waits.
//
// A ghost leaves nothing behind: the marks that still matter are on the next gap as well.
#pragma once

#include "runtime/storage/version_chain.h"
#include "runtime/transaction/transaction.h"

namespace locklab {

// For a row with no version outside its record. One on its way into the record has left its list,
// but its page is still locked.
inline Occupancy occupancy_of_record(const Row& row) {
  if (row.table->paged() && row.table->page_of(row.key).header->control.state.load() != 0)
    return Occupancy::Unsettled;
  return occupancy_in(row);
}

class RangeMarks final : public RangeGuard {
 public:
  void begin(Timestamp timestamp) { own_ = raw(timestamp); }

  Status read_gap(const Gap& gap) override {
    gap.upper.entry().gap.raise_to(own_);
    return Status::Ok;
  }
  bool try_split(const Row& upper, const Row& added) override {
    added.entry().gap.store(upper.entry().gap.load(), std::memory_order_relaxed);
    return true;
  }
  Status admit(const Row& row, KeyChange change) override {
    const bool late = change == KeyChange::Insert && row.entry().gap.load() > own_;
    return late ? Status::LateWrite : Status::Ok;
  }

 private:
  Word own_ = 0;
};

}  // namespace locklab
