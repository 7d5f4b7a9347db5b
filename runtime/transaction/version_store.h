// What multiversion protocols share: the memory of versions, waits for uncommitted ones, and the
// collection of old ones. Which version a read takes, and which write is refused, is the
// protocol's.
//
// Thread safety: all clients share the VersionStore, and each has a VersionWriter of its own.
//
// 1. A committed version below the horizon is *folded*: it is stored in its record, and it and all
//    older ones are collected. No live transaction is that old, so the record cannot change under a
//    reader that chose it.
// 2. A long transaction holds the horizon back. A version is then *pruned* from the middle of its
//    chain if no transaction has, or can get, a timestamp between it and its successor. So a record
//    keeps about one version for each live transaction, however long they run.
#pragma once

#include <deque>
#include <vector>

#include "runtime/storage/version_chain.h"
#include "runtime/transaction/record_access.h"
#include "runtime/transaction/timestamps.h"
#include "runtime/transaction/wait_room.h"

namespace locklab {

struct VersionStore {
  // The counter is as for Timestamps.
  explicit VersionStore(std::size_t clients, const Atomic<Word>* counter = nullptr)
      : timestamps(clients, counter), room(clients) {}

  Timestamps timestamps;
  WaitRoom room;
};

inline bool has_versions(const Row& row) { return row.control->first.load() != 0; }

// The versions of one client's transactions, from their making to their collection.
class VersionWriter {
 public:
  VersionWriter(VersionStore& store, Client& client, RecordAccess& access)
      : store_(store), client_(client), access_(access) {}

  void begin() { timestamp_ = store_.timestamps.begin(client_); }
  [[nodiscard]] Timestamp timestamp() const { return timestamp_; }

  // Adds an uncommitted version to the row's chain, or replaces the transaction's own there, if
  // admits(const VersionChain&) agrees. One written at Never gets its timestamp when it commits.
  template <class Admits>
  bool try_write(const Row& row, ConstImage image, Timestamp written, const Admits& admits) {
    RecordVersion& spare = prepare(row, image, written);
    VersionChain chain(row);
    if (!admits(chain)) return false;
    place(spare, chain);
    return true;
  }
  // The transaction's uncommitted versions, one for each record that it has written.
  [[nodiscard]] std::span<RecordVersion* const> drafts() const { return drafts_; }

  // Parks until ready(), which is asked whenever one of the row's versions commits or aborts.
  template <class Condition>
  Wake wait(const Row& row, const Condition& ready, WaitLimit timeout) {
    return store_.room.wait(client_, row.control->first, ready, client_.deadline(timeout));
  }

  // A transaction commits or discards its drafts, and then ends.
  void commit();
  void discard();
  void end();
  void fold_below(Timestamp horizon);

  // The most versions that this client has had in chains at once.
  [[nodiscard]] std::size_t most_versions() const { return made_; }

 private:
  RecordVersion& prepare(const Row& row, ConstImage image, Timestamp written);
  void place(RecordVersion& spare, VersionChain& chain);
  void recycle(RecordVersion& version) { spare_[raw(version.row.table->id())].push_back(&version); }
  void prune();

  VersionStore& store_;
  Client& client_;
  RecordAccess& access_;
  Timestamp timestamp_{};
  std::vector<RecordVersion*> drafts_;
  std::deque<RecordVersion*> committed_;            // oldest first
  std::size_t unprunable_ = 0;                      // how many of those the last pruning left
  std::vector<std::vector<RecordVersion*>> spare_;  // by table
  std::size_t made_ = 0;
  Arena memory_;
  LiveTimestamps live_;
};

}  // namespace locklab
