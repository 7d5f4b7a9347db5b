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
#include <numeric>
#include <vector>

#include "runtime/access/record_access.h"
#include "runtime/mechanisms/range_marks.h"
#include "runtime/mechanisms/timestamps.h"
#include "runtime/mechanisms/wait_room.h"
#include "runtime/storage/version_chain.h"

namespace locklab {

struct VersionStore {
  // The counter is as for Timestamps.
  explicit VersionStore(std::size_t clients, const Atomic<Word>* counter = nullptr)
      : timestamps(clients, counter), room(clients), allocated(clients) {}

  Timestamps timestamps;
  WaitRoom room;
  // How many versions each client has allocated. They are used again, so that is the most it kept.
  std::vector<std::size_t> allocated;
  Atomic<bool> used;  // some client has allocated one

  // REQUIRES: no client is running.
  [[nodiscard]] std::map<std::string, double> statistics() const {
    return {
        {"most_versions", static_cast<double>(std::reduce(allocated.begin(), allocated.end()))}};
  }
};

inline bool has_versions(const Row& row) { return row.control->state.load() != 0; }

inline Occupancy occupancy_of_versioned(const Row& row) {
  return has_versions(row) ? Occupancy::Unsettled : occupancy_of_record(row);
}

enum class ReadMark : std::uint8_t { None, Leave };

// The versions of one client's transactions, from their making to their collection.
class VersionWriter {
 public:
  VersionWriter(VersionStore& store, Client& client, RecordAccess& access, WaitLimit timeout)
      : store_(store), client_(client), access_(access), timeout_(timeout) {}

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

  // Waits while the newest version up to `at` is another transaction's draft. Then it calls
  // visit(VersionChain&, RecordVersion*) with that version. Returns false after a timeout.
  template <class Visitor>
  bool visit_settled(const Row& row, Timestamp at, const Visitor& visit) {
    const auto try_visit = [&] {
      VersionChain chain(row);
      RecordVersion* const version = chain.newest_at(at);
      if (version != nullptr && version->writer != client_.id() &&
          version->is(VersionState::Uncommitted)) {
        waiting_.waits_for.assign(1, version->writer);
        return false;
      }
      visit(chain, version);
      return true;
    };
    return try_visit() || await(row, try_visit);
  }
  // Reads that version. Returns when it was written, which is Initial for the one in the
  // record, or nothing after a timeout.
  std::optional<Timestamp> read(const Row& row, Image out, Timestamp at, ReadMark mark) {
    std::optional<Timestamp> written;
    const auto take = [&](VersionChain& chain, RecordVersion* version) {
      if (mark == ReadMark::Leave) chain.mark_read(version, at);
      if (version == nullptr) return;
      written = version->written;
      copy_image(version->image, out);
    };
    if ((mark == ReadMark::Leave || has_versions(row)) && !visit_settled(row, at, take))
      return std::nullopt;
    access_.read(row, [&](ConstImage record) {
      if (!written) copy_image(record, out);
    });
    return written.value_or(Timestamp::Initial);
  }

  // A transaction commits or discards its drafts, and then ends.
  void commit();
  void discard();
  void end();
  void fold_below(Timestamp horizon);

  [[nodiscard]] WaitState wait_state() const { return access_.with_page_wait(waiting_); }

 private:
  bool await(const Row& row, const std::function<bool()>& try_visit);
  RecordVersion& prepare(const Row& row, ConstImage image, Timestamp written);
  void place(RecordVersion& spare, VersionChain& chain);
  void recycle(RecordVersion& version) { spare_[raw(version.row.table->id())].push_back(&version); }
  void prune();

  VersionStore& store_;
  Client& client_;
  RecordAccess& access_;
  WaitLimit timeout_;
  WaitState waiting_;
  Timestamp timestamp_{};
  std::vector<RecordVersion*> drafts_;
  std::deque<RecordVersion*> committed_;            // oldest first
  std::size_t unprunable_ = 0;                      // how many of those the last pruning left
  std::vector<std::vector<RecordVersion*>> spare_;  // by table
  Arena memory_;
  LiveTimestamps live_;
};

}  // namespace locklab
