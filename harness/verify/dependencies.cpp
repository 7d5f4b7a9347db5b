#include "harness/verify/dependencies.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

namespace locklab {
namespace {

enum class ConflictKind : std::uint8_t { WriteWrite, WriteRead, ReadWrite };

struct Conflict {
  Arc arc;
  ConflictKind kind{};
  RecordId record;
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
};

// `latest` is the version that for_each_access() pairs with the read.
std::optional<ReadFault> fault_of(Node reader, const Event& read, const CommittedVersion* seen,
                                  const CommittedVersion& latest) {
  if (seen == nullptr) return ReadFault::ForeignVersion;
  if (latest.writer == reader) {
    if (seen != &latest) return ReadFault::MissedOwnWrite;
  } else if (seen->writer == reader) {
    return ReadFault::OwnLaterWrite;
  } else if (seen->writer != kNoNode && VersionOrder::next_writer(*seen) == seen->writer) {
    return ReadFault::Intermediate;
  }
  if (seen->state.digest != read.digest) return ReadFault::WrongDigest;
  return std::nullopt;
}

// Reports the conflicts and bad reads that follow from one transaction's events. Every conflict
// is reported by one of its two ends.
template <class OnConflict, class OnBadRead>
void trace_accesses(const VersionOrder& versions, Node transaction, const OnConflict& on_conflict,
                    const OnBadRead& on_bad_read) {
  versions.for_each_access(transaction, [&](const Event& event, const CommittedVersion& latest) {
    const auto order = [&](Node from, Node to, ConflictKind kind) {
      if (from == to || from == kNoNode || to == kNoNode) return;
      on_conflict(Conflict{{from, to}, kind, event.record()});
    };
    if (event.kind == EventKind::Write) {
      order(VersionOrder::previous_writer(latest), transaction, ConflictKind::WriteWrite);
      return;
    }
    const CommittedVersion* seen = latest.state.version == event.version
                                       ? &latest
                                       : versions.find(event.record(), event.version);
    if (const auto fault = fault_of(transaction, event, seen, latest)) {
      on_bad_read(BadRead{transaction, *fault, event, seen});
    } else if (seen->writer != transaction) {
      order(seen->writer, transaction, ConflictKind::WriteRead);
      order(transaction, VersionOrder::next_writer(*seen), ConflictKind::ReadWrite);
    }
  });
}

std::string explain_read(const Commits& commits, const VersionOrder& versions, const BadRead& bad) {
  const Event& read = bad.event;
  const std::string what =
      fmt::format("{} read {} and saw {}", commits.name(bad.reader), record_name(read.record()),
                  describe_version(commits, versions, read.record(), read.version));
  switch (bad.fault) {
    case ReadFault::ForeignVersion:
      if (versions.origin_of(read.version)) return fmt::format("misplaced read: {}", what);
      return fmt::format("aborted or invented read: {}", what);
    case ReadFault::MissedOwnWrite:
      return fmt::format("missed own write: {}, not its own latest write", what);
    case ReadFault::OwnLaterWrite:
      return fmt::format("premature read: {}, which it had yet to make", what);
    case ReadFault::Intermediate:
      return fmt::format("intermediate read: {}, which was not that transaction's last", what);
    case ReadFault::WrongDigest:
      break;
  }
  return fmt::format("corrupt read: {} with digest {:#x}, not {:#x}", what, raw(read.digest),
                     raw(bad.seen->state.digest));
}

std::string explain_arc(const Commits& commits, const VersionOrder& versions, Arc arc) {
  Conflict reason;
  const auto keep_match = [&](const Conflict& conflict) {
    if (conflict.arc.from == arc.from && conflict.arc.to == arc.to) reason = conflict;
  };
  for (const Node end : {arc.from, arc.to}) {
    trace_accesses(versions, end, keep_match, [](const BadRead&) {});
  }
  const std::string from = commits.name(arc.from);
  const std::string to = commits.name(arc.to);
  const std::string record = record_name(reason.record);
  switch (reason.kind) {
    case ConflictKind::WriteWrite:
      return fmt::format("{} wrote {}, which {} overwrote (ww)", from, record, to);
    case ConflictKind::WriteRead:
      return fmt::format("{} wrote {}, which {} read (wr)", from, record, to);
    case ConflictKind::ReadWrite:
      break;
  }
  return fmt::format("{} read {}, which {} overwrote (rw)", from, record, to);
}

}  // namespace

Dependencies find_dependencies(const Commits& commits, const VersionOrder& versions) {
  struct Findings {
    std::vector<Arc> arcs;
    std::vector<BadRead> first_bad_reads;
    std::uint64_t more_bad_reads = 0;
  };
  auto blocks = commits.gather<Findings>([&](Node transaction, Findings& found) {
    const auto on_conflict = [&](const Conflict& conflict) { found.arcs.push_back(conflict.arc); };
    trace_accesses(versions, transaction, on_conflict, [&](const BadRead& bad) {
      if (found.first_bad_reads.size() < Problems::kListed) {
        found.first_bad_reads.push_back(bad);
      } else {
        ++found.more_bad_reads;
      }
    });
  });
  std::vector<std::vector<Arc>> batches;
  Problems bad_reads;
  for (Findings& found : blocks) {
    batches.push_back(std::move(found.arcs));
    for (const BadRead& bad : found.first_bad_reads) {
      bad_reads.add([&] { return explain_read(commits, versions, bad); });
    }
    bad_reads.add_unlisted(found.more_bad_reads);
  }
  return {Digraph(commits.size(), batches), std::move(bad_reads)};
}

std::string explain_cycle(const Commits& commits, const VersionOrder& versions,
                          std::span<const Node> cycle) {
  constexpr std::size_t kMostArcs = 20;
  const std::size_t shown = std::min(cycle.size(), kMostArcs);
  std::string text = fmt::format("dependency cycle of {} transactions: ", cycle.size());
  for (std::size_t i = 0; i < shown; ++i) {
    if (i > 0) text += "; ";
    text += explain_arc(commits, versions, {cycle[i], cycle[(i + 1) % cycle.size()]});
  }
  if (shown < cycle.size()) {
    text += fmt::format("; and {} more back to {}", cycle.size() - shown, commits.name(cycle[0]));
  }
  return text;
}

std::string describe_version(const Commits& commits, const VersionOrder& versions, RecordId record,
                             Version version) {
  if (const CommittedVersion* found = versions.find(record, version)) {
    if (found->writer == kNoNode) return "the initial version";
    return fmt::format("{}'s write", commits.name(found->writer));
  }
  if (const auto origin = versions.origin_of(version)) {
    return fmt::format("{}'s write of {}", commits.name(origin->writer),
                       record_name(origin->record));
  }
  return fmt::format("version {:#x} (never committed)", raw(version));
}

}  // namespace locklab
