// Yu, Pavlo, Sanchez and Devadas, "TicToc: Time Traveling Optimistic Concurrency Control".
// A stamp says from when to when a record's version is known to hold. A commit picks a time at
// which all that it read holds, extending those spans if it can.
#include <algorithm>

#include "runtime/protocols/optimistic/optimistic_transaction.h"
#include "runtime/protocols/registry.h"

namespace locklab {
namespace {

// A stamp is: written (48 bits) | read minus written (15 bits) | locked.
constexpr Word kLongestSpan = (1U << 15U) - 1;

Word written_at(Word stamp) { return stamp >> 16U; }
Word valid_until(Word stamp) { return written_at(stamp) + (stamp >> 1U & kLongestSpan); }

// A span too long to store loses its start, which at worst aborts a reader needlessly.
Word stamp_for(Word written, Word until) {
  const Word span = std::min(until - written, kLongestSpan);
  return (until - span) << 16U | span << 1U;
}

// Makes the stamp start and end no earlier than `other` does.
void raise_stamp(Atomic<Word>& stamp, Word other) {
  for (;;) {
    const Word seen = stamp.load();
    const Word raised = stamp_for(std::max(written_at(seen), written_at(other)),
                                  std::max(valid_until(seen), valid_until(other)));
    if (raised == seen || stamp.replace(seen, raised)) return;
  }
}

// A gap has a stamp too, which says from when to when it is known to be empty. Logical time can lag
// far behind real time, so the stamps pass from a ghost to its gap, and from a gap to a new entry.
class StampedScanSet final : public ScanSet {
 public:
  bool try_merge(const Row& ghost, const Row& upper) override {
    raise_stamp(upper.entry().gap, ghost.control->first.load());
    raise_stamp(upper.entry().gap, ghost.entry().gap.load());
    return true;
  }
  void inherit(const Row& upper, const Row& added) override {
    const Word stamp = upper.entry().gap.load();
    raise_stamp(added.control->first, stamp);
    raise_stamp(added.entry().gap, stamp);
  }
};

class TicTocTransaction final : public OptimisticTransaction {
 public:
  using OptimisticTransaction::OptimisticTransaction;

  ScanSet& ranges() override { return scans_; }

 protected:
  std::optional<Validated> validate(CommitOrder ticket) override {
    Word time = 0;
    for (const Read& read : reads()) time = std::max(time, written_at(read.seen));
    for (const ScanSet::Scanned& scan : scans_.gaps()) time = std::max(time, written_at(scan.seen));
    for (const Write& write : writes()) time = std::max(time, valid_until(write.replaced) + 1);
    for (const Read& read : reads()) {
      if (valid_until(read.seen) < time && !extend(read, time)) return std::nullopt;
    }
    // A split either comes after the extension, and inherits it, or shows in the count.
    for (const ScanSet::Scanned& scan : scans_.gaps()) {
      if (valid_until(scan.seen) >= time) continue;
      raise_stamp(scan.gap.upper.entry().gap, stamp_for(written_at(scan.seen), time));
      if (!scan.unsplit()) return std::nullopt;
    }
    // Commits of one logical time are serialized in the order in which they really happened.
    constexpr unsigned kTicketBits = 30;
    const Word tie_break = raw(ticket) & ((Word{1} << kTicketBits) - 1);
    return Validated{stamp_for(time, time), CommitOrder{time << kTicketBits | tie_break}};
  }

 private:
  bool extend(const Read& read, Word time) {
    for (;;) {
      const Word stamp = read.stamp->load();
      if (written_at(stamp) != written_at(read.seen)) return false;
      if (valid_until(stamp) >= time) return true;
      if ((stamp & kLocked) != 0) return !locked_by_another(read, stamp);
      if (read.stamp->replace(stamp, stamp_for(written_at(stamp), time))) return true;
    }
  }

  StampedScanSet scans_;
};

}  // namespace

ProtocolInfo tictoc_protocol() {
  return {.name = "tictoc",
          .summary = "Optimistic: a commit looks for a logical time at which all its reads held.",
          .create = factory_of<OptimisticProtocol<TicTocTransaction>>()};
}

}  // namespace locklab
