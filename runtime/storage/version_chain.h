// The versions of one record. The record itself holds the oldest. The others hang from the
// state word, the newest first. A protocol that marks reads keeps the record's own mark in the
// claims word.
//
// A VersionChain holds the chain's latch for as long as it lives. Its client must not park. Others
// touch a version only under that latch, so one that has left its chain can be used again at once.
#pragma once

#include <algorithm>

#include <array>
#include "runtime/base/latched_list.h"
#include "runtime/storage/table.h"

namespace locklab {

enum class Timestamp : std::uint64_t { Initial = 0, Never = ~std::uint64_t{0} };

enum class VersionState : std::uint8_t { Uncommitted, Committed, Collected };

// The protocol's own words on how a version replaced the one before it. When that one is pruned,
// its note passes to this one.
using VersionNote = std::array<Word, 3>;

struct RecordVersion {
  Row row;
  Image image;
  Timestamp written{};
  Timestamp read{};  // by its youngest reader
  VersionNote note{};
  ClientId writer{};
  Atomic<VersionState> state{};
  RecordVersion* next = nullptr;  // the one before it

  [[nodiscard]] bool is(VersionState wanted) const {
    return state.load(std::memory_order_acquire) == wanted;
  }
  [[nodiscard]] bool is_draft_of(ClientId client) const {
    return writer == client && is(VersionState::Uncommitted);
  }
};

// A null version stands for the one in the record.
class VersionChain : public LatchedList<RecordVersion> {
 public:
  explicit VersionChain(const Row& row) : LatchedList(row.control->state), control_(*row.control) {}

  // The newest version that was written no later than `timestamp`, committed or not.
  [[nodiscard]] RecordVersion* newest_at(Timestamp timestamp) const {
    return find([&](const RecordVersion& version) { return version.written <= timestamp; });
  }
  // Null if this one is the newest.
  [[nodiscard]] RecordVersion* successor_of(const RecordVersion* version) const {
    return find([&](const RecordVersion& newer) { return newer.next == version; });
  }

  [[nodiscard]] Timestamp last_read(const RecordVersion* version) const {
    return version != nullptr ? version->read
                              : Timestamp{control_.claims.load(std::memory_order_relaxed)};
  }
  // Whether no younger transaction has read the version that such a write would follow.
  [[nodiscard]] bool admits_write_at(Timestamp writer) const {
    return last_read(newest_at(writer)) <= writer;
  }
  void mark_read(RecordVersion* version, Timestamp reader) {
    if (reader <= last_read(version)) return;
    if (version == nullptr) return control_.claims.store(raw(reader), std::memory_order_relaxed);
    version->read = reader;
  }

  void add(RecordVersion& version) {
    insert(version, [&](const RecordVersion& other) { return other.written <= version.written; });
  }

  // Stores the version in `record`, and collects it and all the older ones.
  void fold(RecordVersion& version, Image record) {
    copy_image(version.image, record);
    mark_read(nullptr, version.read);
    for (RecordVersion* removed = cut_at(version); removed != nullptr;)
      std::exchange(removed, removed->next)
          ->state.store(VersionState::Collected, std::memory_order_release);
  }

 private:
  Control& control_;
};

}  // namespace locklab
