// What multiversion protocols share: the memory of versions, waits for uncommitted ones, and the
// collection of old ones. Which version a read takes, and which write is refused, is the
// protocol's.
//
// Thread safety: all clients share the VersionStore, and each has a VersionWriter of its own.
//
// A committed version below the horizon is stored in its record, and it and all older ones are
// collected. No live transaction is that old, so the record cannot change under a reader that chose
// it.
#pragma once

#include "runtime/storage/version_chain.h"
#include "runtime/transaction/record_access.h"
#include "runtime/transaction/retirement.h"
#include "runtime/transaction/wait_room.h"

namespace locklab {

struct VersionStore {
  explicit VersionStore(std::size_t clients) : timestamps(clients), room(clients) {}

  Timestamps timestamps;
  WaitRoom room;
};

// The versions of one client's transactions, from their making to their collection.
class VersionWriter {
 public:
  VersionWriter(VersionStore& store, Client& client, RecordAccess& access)
      : store_(store), client_(client), access_(access) {}

  void begin();
  [[nodiscard]] Timestamp timestamp() const { return footprints_.current().timestamp; }

  // Adds an uncommitted version to the row's chain, if admits(const VersionChain&) agrees.
  template <class Admits>
  bool try_write(const Row& row, ConstImage image, const Admits& admits) {
    Footprint& own = footprints_.current();
    const Image copy(own.arena.words(image.size()), image.size());
    auto& version = own.arena.make<RecordVersion>(row, own.timestamp, own.timestamp, client_.id(),
                                                  copy, own.versions);
    copy_image(image, copy);
    VersionChain chain(row);
    if (!admits(chain)) return false;
    chain.add(version);
    own.versions = &version;
    return true;
  }

  // Parks until ready(), which is asked whenever one of the row's versions commits or aborts.
  template <class Condition>
  Wake wait(const Row& row, const Condition& ready, WaitLimit timeout) {
    return store_.room.wait(client_, row.control->first, ready, client_.deadline(timeout));
  }

  // A transaction ends with commit() and retire(), or with abort().
  void commit();
  void retire();
  void abort();
  void collect_below(Timestamp horizon);

 private:
  struct Footprint {
    Timestamp timestamp{};
    Arena arena;
    RecordVersion* versions = nullptr;  // the latest
  };

  VersionStore& store_;
  Client& client_;
  RecordAccess& access_;
  Retirement<Footprint> footprints_;
};

}  // namespace locklab
