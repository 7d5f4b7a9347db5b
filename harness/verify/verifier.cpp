#include "harness/verify/verifier.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <string>
#include <vector>

#include "harness/verify/answers.h"
#include "harness/verify/commits.h"
#include "harness/verify/condensation.h"
#include "harness/verify/dependencies.h"
#include "harness/verify/graph.h"
#include "harness/verify/object_model.h"
#include "harness/verify/phantoms.h"
#include "harness/verify/problems.h"
#include "harness/verify/relaxed.h"
#include "harness/verify/replay.h"
#include "harness/verify/timing.h"
#include "harness/verify/version_order.h"

namespace locklab {
namespace {

std::vector<Node> commit_order_of(const Commits& commits) {
  std::vector<Node> order(commits.size());
  std::iota(order.begin(), order.end(), Node{0});
  return order;
}

// If so, every dependency points forward and the graph would give this very order.
bool replays_in_commit_order(const Commits& commits) {
  const std::vector<Node> order = commit_order_of(commits);
  bool matches = true;
  replay(commits, order, ReplayExtent::UntilMismatch, [&](const Mismatch&) { matches = false; });
  return matches && replay_objects(commits, order).empty() &&
         find_phantoms(commits, order).problems.empty();
}

std::string explain_mismatch(const Commits& commits, const VersionOrder& versions,
                             const Mismatch& mismatch) {
  const auto describe = [&](const RecordState& state) {
    return fmt::format("{} with digest {:#x}",
                       describe_version(commits, versions, mismatch.record, state.version),
                       raw(state.digest));
  };
  const std::string record = record_name(mismatch.record);
  const std::string subject = mismatch.reader ? fmt::format("wrong read: {} read {} and saw",
                                                            commits.name(*mismatch.reader), record)
                                              : fmt::format("wrong final state: {} holds", record);
  return fmt::format("{} {}, but the serial replay gives {}", subject, describe(mismatch.recorded),
                     describe(mismatch.replayed));
}

// Adds the arcs that the keys call for, until an order has no phantom or the graph has a cycle.
// Each round adds an arc that the graph did not have. Returns the phantoms of the last order.
Problems reorder_for_keys(const Commits& commits, const Digraph& dependencies,
                          std::vector<Node>& order) {
  std::vector<std::vector<Arc>> arcs(1);
  for (;;) {
    Phantoms phantoms = find_phantoms(commits, order);
    if (phantoms.missing_arcs.empty()) return phantoms.problems;
    for (Node from = 0; arcs.size() == 1 && from < commits.size(); ++from) {
      for (const Node to : dependencies.successors(from)) arcs.front().push_back({from, to});
    }
    arcs.push_back(std::move(phantoms.missing_arcs));
    std::optional<std::vector<Node>> next = topological_order(Digraph(commits.size(), arcs));
    if (!next || *next == order) return phantoms.problems;
    order = std::move(*next);
  }
}

// Finds no problem only if a replay matched.
Problems replay_in_dependency_order(const Commits& commits, Criterion criterion) {
  const VersionOrder versions(commits);
  const Dependencies dependencies = find_dependencies(commits, versions);
  auto order = topological_order(dependencies.graph);
  Problems problems;
  if (!order) {
    problems.add([&] { return explain_cycle(commits, versions, short_cycle(dependencies.graph)); });
  }
  problems.append(dependencies.bad_reads);
  if (order && problems.empty()) {
    const Problems phantoms = reorder_for_keys(commits, dependencies.graph, *order);
    replay(commits, *order, ReplayExtent::Whole, [&](const Mismatch& mismatch) {
      problems.add([&] { return explain_mismatch(commits, versions, mismatch); });
    });
    problems.append(phantoms);
    problems.append(replay_objects(commits, *order));
    if (criterion == Criterion::StrictlySerializable)
      problems.append(check_real_time_order(commits, *order));
  }
  return problems;
}

}  // namespace

Verification verify(const History& history, Criterion criterion) {
  const Commits commits(history);
  Problems problems = commits.malformations();
  std::optional<RelaxedFindings> relaxed;
  if (problems.empty() && criterion == Criterion::AsRelaxed) relaxed = check_relaxed(commits);
  if (relaxed) {
    problems = relaxed->problems;
  } else if (problems.empty() && !replays_in_commit_order(commits)) {
    problems = replay_in_dependency_order(commits, criterion);
  } else if (problems.empty() && criterion == Criterion::StrictlySerializable) {
    problems = check_real_time_order(commits, commit_order_of(commits));
  }
  if (problems.empty()) problems = check_answers(commits);
  const bool declared =
      std::any_of(history.objects.begin(), history.objects.end(),
                  [](const auto& table) { return table.second.type->declares_relation(); });
  if (declared) problems.append(check_declared_order(commits));
  Problems bottom_up = check_page_level(history);
  bottom_up.append(problems);
  Verification verification{
      bottom_up.empty() ? VerificationStatus::Passed : VerificationStatus::Failed, commits.size(),
      bottom_up.lines(), declared ? "order of declared tables" : kSerializability};
  verification.overlapping = count_overlapping(commits);
  verification.real_time = criterion == Criterion::StrictlySerializable;
  for (const ClientHistory& client : history.clients)
    verification.rollbacks += client.rollbacks.size();
  if (relaxed) {
    verification.criterion = relaxed->criterion;
    verification.figures = relaxed->figures;
  }
  return verification;
}

}  // namespace locklab
