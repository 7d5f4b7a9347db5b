// The versions of one record. The record itself holds the oldest, whose read timestamp is the
// second control word. Newer versions hang from the first word, in timestamp order.
//
// A VersionChain holds the chain's latch for as long as it lives. Its client must not park.
#pragma once

#include <algorithm>

#include "runtime/base/latched_list.h"
#include "runtime/storage/table.h"

namespace locklab {

enum class Timestamp : std::uint64_t { Initial = 0, Never = ~std::uint64_t{0} };

enum class VersionState : std::uint8_t { Uncommitted, Committed, Collected };

struct RecordVersion {
  Row row;
  Timestamp written{};
  Timestamp read{};  // by its youngest reader
  ClientId writer{};
  Image image;
  RecordVersion* earlier = nullptr;  // of the same transaction
  Atomic<VersionState> state{};
  RecordVersion* next = nullptr;

  [[nodiscard]] bool collected() const {
    return state.load(std::memory_order_acquire) == VersionState::Collected;
  }
};

// A null version stands for the one in the record.
class VersionChain : public LatchedList<RecordVersion> {
 public:
  explicit VersionChain(const Row& row) : LatchedList(row.control->first), control_(*row.control) {}

  // The newest version that was written no later than `timestamp`, committed or not.
  [[nodiscard]] RecordVersion* newest_at(Timestamp timestamp) const {
    RecordVersion* newest = nullptr;
    for (RecordVersion& version : *this) {
      if (version.written > timestamp) break;
      newest = &version;
    }
    return newest;
  }

  [[nodiscard]] Timestamp last_read(const RecordVersion* version) const {
    return version != nullptr ? version->read
                              : Timestamp{control_.second.load(std::memory_order_relaxed)};
  }
  void mark_read(RecordVersion* version, Timestamp reader) {
    const Timestamp youngest = std::max(last_read(version), reader);
    if (version == nullptr) return control_.second.store(raw(youngest), std::memory_order_relaxed);
    version->read = youngest;
  }

  void add(RecordVersion& version) {
    insert(version, [&](const RecordVersion& other) { return other.written > version.written; });
  }

  // Stores the version in `record`, and collects it and all the older ones.
  void fold(const RecordVersion& version, Image record) {
    copy_image(version.image, record);
    control_.second.store(raw(version.read), std::memory_order_relaxed);
    for (const RecordVersion* removed = nullptr; removed != &version;) {
      RecordVersion& oldest = *begin();
      remove(oldest);
      removed = &oldest;
      oldest.state.store(VersionState::Collected, std::memory_order_release);  // the last touch
    }
  }

 private:
  Control& control_;
};

}  // namespace locklab
