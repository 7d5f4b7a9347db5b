// How optimistic protocols guard ranges. A scan notes how often each gap that it crosses has been
// split, and writes nothing. This is Silo's node set, with a gap in the place of a leaf.
//
// A split alone fails no commit. The gap is then scanned again, and its new entries count as read,
// provided that their rows are still absent. So of two transactions that insert into each other's
// ranges the first to commit wins, and an insert that aborts, or lies beyond the range, harms
// nobody.
#pragma once

#include <span>
#include <vector>

#include "runtime/transaction/range_guard.h"

namespace locklab {

class ScanSet : public RangeGuard {
 public:
  struct Scanned {
    Gap gap;
    Word seen;  // in the gap's word

    [[nodiscard]] bool unsplit() const {
      return gap.upper.entry().link().splits == gap.link.splits;
    }
  };

  void clear() { gaps_.clear(); }
  [[nodiscard]] std::span<const Scanned> gaps() const { return gaps_; }

  Status read_gap(const Gap& gap) final {
    gaps_.push_back({gap, gap.upper.entry().gap.load()});
    return Status::Ok;
  }
  bool try_split(const Row& upper, const Row& added) final {
    inherit(upper, added);
    return true;
  }

  // Brings the gaps that were split up to date, where read_absent(row) agrees for each new row.
  // Returns whether that was all of them.
  template <class ReadAbsent>
  bool rescan(const ReadAbsent& read_absent) {
    bool complete = true;
    for (std::size_t index = gaps_.size(); index-- > 0;) {
      const Gap old = gaps_[index].gap;
      const Link link = old.upper.entry().link();
      if (link.splits == old.link.splits) continue;
      if (read_new_entries(old, link, read_absent)) {
        gaps_[index].gap.link = link;
      } else {
        complete = false;
      }
    }
    return complete;
  }

 private:
  // If an end of the old gap has been removed, it is no longer known which entries are new.
  template <class ReadAbsent>
  bool read_new_entries(const Gap& old, Link link, const ReadAbsent& read_absent) {
    const Table& table = *old.upper.table;
    while (link.previous != old.link.previous) {
      if (link.removed()) return false;
      if (table.is_below(link.previous, old.keys.low)) break;
      const Row added = table.row(link.previous);
      if (old.keys.has(added.entry().key) && !read_absent(added)) return false;
      link = added.entry().link();
      gaps_.push_back({{added, link, old.keys}, added.entry().gap.load()});
    }
    return old.link.previous == Link::kFirst ||
           !table.row(old.link.previous).entry().link().removed();
  }

  std::vector<Scanned> gaps_;
};

// For protocols whose commits leave stamps on the rows and gaps that they read. The stamps pass
// from a ghost to the gap that takes it in, and from a gap to a new entry. `Stamps` gives those
// of_record(row) and of_gap_below(row), and take_in(stamps, others) raises the first to the second.
template <class Stamps>
class StampedScanSet final : public ScanSet {
 public:
  explicit StampedScanSet(Stamps stamps = {}) : stamps_(stamps) {}

  bool try_merge(const Row& ghost, const Row& upper) override {
    stamps_.take_in(stamps_.of_gap_below(upper), stamps_.of_record(ghost));
    stamps_.take_in(stamps_.of_gap_below(upper), stamps_.of_gap_below(ghost));
    return true;
  }
  void inherit(const Row& upper, const Row& added) override {
    stamps_.take_in(stamps_.of_record(added), stamps_.of_gap_below(upper));
    stamps_.take_in(stamps_.of_gap_below(added), stamps_.of_gap_below(upper));
  }

 private:
  Stamps stamps_;
};

}  // namespace locklab
