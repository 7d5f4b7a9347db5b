// The table level of the locking family: the settings "locks.granularity" and "locks.escalation".
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <vector>

#include "runtime/engine/client.h"
#include "runtime/locking/intention_locks.h"

namespace locklab {

enum class Granularity : std::uint8_t {
  Record,     // tables are not locked
  Table,      // an operation locks its whole table
  Hierarchy,  // it takes an intention lock on the table, and then locks the record
};

struct GranularityPolicy {
  static constexpr std::size_t kNoEscalation = std::numeric_limits<std::size_t>::max();

  Granularity granularity = Granularity::Record;
  // With this many record locks in one table, a transaction's next operation locks the table.
  std::size_t escalation = kNoEscalation;
};

// One client's table locks. REQUIRES: the granularity is not Record.
class TableLocks {
 public:
  TableLocks(CoarseObjects& tables, const GranularityPolicy& policy, Locker& locker, Client& client)
      : client_(client),
        locker_(locker),
        intentions_(tables, locker),
        most_records_(policy.granularity == Granularity::Table ? 0 : policy.escalation),
        uses_(tables.size()) {}

  // Whether a read or a write may go straight to its record, with no call to lock().
  [[nodiscard]] bool needs_nothing(TableId table, Mode access) const {
    return uses_[raw(table)].announced.has(access);
  }

  // Whether the record under a table lock needs a lock of its own.
  enum class RecordLock : std::uint8_t { UnlessCovered, Always };

  // Locks the table for a read or a write, and then calls lock_record() if that is wanted.
  template <class LockRecord>
  Status lock(TableId table, Mode access, RecordLock wanted, const LockRecord& lock_record) {
    Use& use = uses_[raw(table)];
    const bool coarse = use.records >= most_records_;
    const Mode strong = access == kWrite ? kExclusive : kShared;
    const Mode intention = access == kWrite ? kIntentionExclusive : kIntentionShared;
    Status status = acquire(table, coarse ? strong : intention);
    if (status != Status::Ok || (coarse && wanted == RecordLock::UnlessCovered)) return status;
    if (most_records_ == GranularityPolicy::kNoEscalation) {
      use.announced |= ModeSet(kRead);
      use.announced |= ModeSet(access);
    }
    const std::size_t held = locker_.requests_held();
    status = lock_record();
    use.records += locker_.requests_held() - held;
    return status;
  }

  // For a read whose lock goes as soon as it is over, and so never counts towards escalation. Calls
  // read() under a lock on the table, or lock_and_read() under an intention lock, which stays.
  template <class Read, class LockAndRead>
  Status read_briefly(TableId table, const Read& read, const LockAndRead& lock_and_read) {
    if (intentions_.holds(raw(table), kShared)) return read();
    const bool coarse = most_records_ == 0;
    Status status = acquire(table, coarse ? kShared : kIntentionShared);
    if (status == Status::Ok) status = coarse ? read() : lock_and_read();
    if (status == Status::Ok && coarse) intentions_.release_latest(raw(table));
    return status;
  }

  // Ends the transaction, with its record locks.
  void release_all() {
    intentions_.release_all();
    std::fill(uses_.begin(), uses_.end(), Use{});
  }

 private:
  // What the transaction has done in one table. It is padded, so that no two clients share a line.
  struct alignas(kCacheLine) Use {
    ModeSet announced;        // the accesses that its intention lock allows, if it never escalates
    std::size_t records = 0;  // the record locks that it holds, if it may
  };

  Status acquire(TableId table, Mode mode) {
    return client_.request_at(LockLevel::Table, {table},
                              [&] { return intentions_.acquire(raw(table), mode); });
  }

  Client& client_;
  Locker& locker_;
  IntentionLocker intentions_;
  std::size_t most_records_;
  std::vector<Use> uses_;  // by table
};

}  // namespace locklab
