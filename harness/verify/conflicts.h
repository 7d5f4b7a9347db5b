// Traces each read to the write that it saw, and each write to the one that it replaced.
#pragma once

#include <cstdint>
#include <optional>

#include "harness/verify/version_order.h"

namespace locklab {

enum class ConflictKind : std::uint8_t { WriteWrite, WriteRead, ReadWrite };

struct Conflict {
  Arc arc;
  ConflictKind kind{};
  RecordId record;
  const CommittedVersion* version = nullptr;  // that was read, or that a WriteWrite replaced

  // Whether that version is no row, but an empty slot of a table with an index.
  [[nodiscard]] bool concerns_absence(const History& history) const {
    const auto index = history.indexes.find(record.table);
    return index != history.indexes.end() && index->second.absent == version->state.digest;
  }
};

enum class ReadFault : std::uint8_t {
  ForeignVersion,
  MissedOwnWrite,
  OwnLaterWrite,
  Intermediate,
  WrongDigest,
};

struct BadRead {
  Node reader;
  ReadFault fault;
  Event event;
  const CommittedVersion* seen;  // null for a ForeignVersion

  // Whether a read of an uncommitted write explains it.
  [[nodiscard]] bool dirty() const {
    return fault == ReadFault::ForeignVersion || fault == ReadFault::Intermediate;
  }
};

// `latest` is the version that for_each_access() pairs with the read.
inline std::optional<ReadFault> fault_of(Node reader, const Event& read,
                                         const CommittedVersion* seen,
                                         const CommittedVersion& latest) {
  if (latest.writer == reader && seen != &latest) return ReadFault::MissedOwnWrite;
  if (seen == nullptr) return ReadFault::ForeignVersion;
  if (latest.writer != reader && seen->writer == reader) return ReadFault::OwnLaterWrite;
  if (seen->state.digest != read.digest) return ReadFault::WrongDigest;
  const bool by_another = seen->writer != kNoNode && seen->writer != reader;
  if (by_another && VersionOrder::next_writer(*seen) == seen->writer)
    return ReadFault::Intermediate;
  return std::nullopt;
}

// Reports the conflicts and bad reads that follow from one transaction's events. Every conflict
// is reported by one of its two ends, and only between neighbouring versions.
template <class OnConflict, class OnBadRead>
void trace_accesses(const VersionOrder& versions, Node transaction, const OnConflict& on_conflict,
                    const OnBadRead& on_bad_read) {
  versions.for_each_access(transaction, [&](const Event& event, const CommittedVersion& latest) {
    const auto order = [&](Node from, Node to, ConflictKind kind, const CommittedVersion* version) {
      if (from == to || from == kNoNode || to == kNoNode) return;
      on_conflict(Conflict{{from, to}, kind, event.record(), version});
    };
    if (event.kind == EventKind::Write) {
      const CommittedVersion& replaced = VersionOrder::previous(latest);
      order(replaced.writer, transaction, ConflictKind::WriteWrite, &replaced);
      return;
    }
    const CommittedVersion* seen = latest.state.version == event.version
                                       ? &latest
                                       : versions.find(event.record(), event.version);
    if (const auto fault = fault_of(transaction, event, seen, latest)) {
      on_bad_read(BadRead{transaction, *fault, event, seen});
    } else if (seen->writer != transaction) {
      order(seen->writer, transaction, ConflictKind::WriteRead, seen);
      order(transaction, VersionOrder::next_writer(*seen), ConflictKind::ReadWrite, seen);
    }
  });
}

}  // namespace locklab
