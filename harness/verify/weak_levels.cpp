#include "harness/verify/weak_levels.h"

#include "harness/verify/dependencies.h"
#include "harness/verify/phantoms.h"

namespace locklab {
namespace {

Problems check_final_versions(const Commits& commits, const VersionOrder& versions) {
  Problems problems;
  const DataState& recorded = commits.history().final;
  for (std::size_t table = 0; table < recorded.size(); ++table) {
    for (std::size_t key = 0; key < recorded[table].size(); ++key) {
      const RecordId record{static_cast<TableId>(table), static_cast<Key>(key)};
      if (recorded[table][key] == versions.last(record).state) continue;
      problems.add([&] {
        const auto describe = [&](Version version) {
          return describe_version(commits, versions, record, version);
        };
        return fmt::format("wrong final state: {} holds {} with digest {:#x}, and should hold {}",
                           record_name(record), describe(recorded[table][key].version),
                           raw(recorded[table][key].digest),
                           describe(versions.last(record).state.version));
      });
    }
  }
  return problems;
}

// Below snapshot isolation a search may miss any row, but the index must still end up right.
Problems check_final_keys(const Commits& commits) {
  const Moments split(Criterion::Snapshot);
  std::vector<Node> commits_alone(commits.size());
  for (Node transaction = 0; transaction < commits.size(); ++transaction)
    commits_alone[transaction] = split.commit(transaction);
  return find_phantoms(commits, commits_alone, split).problems;
}

}  // namespace

bool has_calls_in_place(const Commits& commits) {
  for (Node transaction = 0; transaction < commits.size(); ++transaction) {
    if (commits.record_of(transaction).call_count == 0) continue;
    bool versioned = false;
    commits.for_each_event(transaction, [&](const Event& event) {
      versioned |= commits.history().objects.contains(event.table);
    });
    if (!versioned) return true;
  }
  return false;
}

Problems check_weak_level(const Commits& commits, const VersionOrder& versions, Criterion level) {
  const Dependencies dependencies = find_dependencies(commits, versions, level);
  std::optional<std::vector<Node>> order = topological_order(dependencies.graph);
  Problems problems;
  if (!order)
    problems.add([&] { return explain_cycle(commits, versions, level, dependencies.graph); });
  problems.append(dependencies.bad_reads);
  if (!order || !problems.empty()) return problems;
  problems = check_final_versions(commits, versions);
  problems.append(level == Criterion::Snapshot
                      ? reorder_for_keys(commits, dependencies.graph, Moments(level), *order)
                      : check_final_keys(commits));
  return problems;
}

}  // namespace locklab
