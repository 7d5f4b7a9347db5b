// How timestamp and multiversion protocols guard ranges. A gap's word is the timestamp of its
// youngest reader. A new entry takes over the mark of the gap that it splits, and an insert is
// refused if a younger transaction has read there. Nobody waits.
//
// A ghost leaves nothing behind: the marks that still matter are on the next gap as well.
#pragma once

#include "runtime/storage/version_chain.h"
#include "runtime/transaction/range_guard.h"

namespace locklab {

// For a row with no version outside its record. One on its way into the record has left its list,
// but its page is still locked.
inline Occupancy occupancy_of_record(const Row& row) {
  if (row.table->paged() && row.table->page_of(row.key).header->control.first.load() != 0)
    return Occupancy::Unsettled;
  return is_present_racing(row.image) ? Occupancy::Present : Occupancy::Absent;
}

class RangeMarks final : public RangeGuard {
 public:
  // Whether the protocol keeps a version of the row outside its record.
  using HasVersions = bool (*)(const Row&);
  explicit RangeMarks(HasVersions has_versions) : has_versions_(has_versions) {}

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

  Occupancy occupancy_of(const Row& row) override {
    return has_versions_(row) ? Occupancy::Unsettled : occupancy_of_record(row);
  }

 private:
  HasVersions has_versions_;
  Word own_ = 0;
};

}  // namespace locklab
