#include "harness/verify/dependencies.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "harness/verify/conflicts.h"

namespace locklab {
namespace {

std::optional<Arc> arc_for(const Conflict& conflict, const History& history, Criterion criterion) {
  const auto [from, to] = conflict.arc;
  if (criterion == Criterion::ReadUncommitted && conflict.kind != ConflictKind::WriteWrite)
    return std::nullopt;
  if (conflict.kind != ConflictKind::ReadWrite) return Moments(criterion).seen_by(from, to);
  if (criterion == Criterion::ReadCommitted ||
      (criterion == Criterion::RepeatableRead && conflict.concerns_absence(history))) {
    return std::nullopt;
  }
  return Moments(criterion).missed_by(to, from);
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

std::string explain_arc(const Commits& commits, const VersionOrder& versions, Criterion criterion,
                        Arc arc) {
  Conflict reason;
  const auto keep_match = [&](const Conflict& conflict) {
    if (arc_for(conflict, commits.history(), criterion) == arc) reason = conflict;
  };
  for (const Node end : {arc.from, arc.to}) {
    trace_accesses(versions, Moments(criterion).transaction(end), keep_match,
                   [](const BadRead&) {});
  }
  const std::string from = commits.name(reason.arc.from);
  const std::string to = commits.name(reason.arc.to);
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

Dependencies find_dependencies(const Commits& commits, const VersionOrder& versions,
                               Criterion criterion) {
  const Moments moments(criterion);
  struct Findings {
    std::vector<Arc> arcs;
    std::vector<BadRead> first_bad_reads;
    std::uint64_t more_bad_reads = 0;
  };
  auto blocks = commits.gather<Findings>([&](Node transaction, Findings& found) {
    const Arc lifetime{moments.start(transaction), moments.commit(transaction)};
    if (lifetime.from != lifetime.to) found.arcs.push_back(lifetime);
    const auto on_conflict = [&](const Conflict& conflict) {
      if (const auto arc = arc_for(conflict, commits.history(), criterion))
        found.arcs.push_back(*arc);
    };
    trace_accesses(versions, transaction, on_conflict, [&](const BadRead& bad) {
      if (bad.dirty() && criterion == Criterion::ReadUncommitted) return;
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
  return {Digraph(moments.count(commits.size()), batches), std::move(bad_reads)};
}

std::string explain_cycle(const Commits& commits, const VersionOrder& versions, Criterion criterion,
                          const Digraph& graph) {
  constexpr std::size_t kMostArcs = 20;
  const Moments moments(criterion);
  const std::vector<Node> cycle = short_cycle(graph);
  std::vector<Arc> arcs;
  for (std::size_t i = 0; i < cycle.size(); ++i) {
    const Arc arc{cycle[i], cycle[(i + 1) % cycle.size()]};
    if (moments.transaction(arc.from) != moments.transaction(arc.to)) arcs.push_back(arc);
  }
  const std::size_t shown = std::min(arcs.size(), kMostArcs);
  std::string text = fmt::format("dependency cycle of {} transactions: ", arcs.size());
  for (std::size_t i = 0; i < shown; ++i) {
    if (i > 0) text += "; ";
    text += explain_arc(commits, versions, criterion, arcs[i]);
  }
  if (shown < arcs.size()) {
    text += fmt::format("; and {} more back to {}", arcs.size() - shown,
                        commits.name(moments.transaction(arcs[0].from)));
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
