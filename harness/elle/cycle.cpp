// Finds a cycle of constraints, and puts it into words.
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "harness/elle/constraints.h"
#include "locklab/types.h"

namespace locklab::elle {
namespace {

// The strongest constraint on each arc of the cycle.
std::vector<Constraint> constraints_along(const Constraints& constraints,
                                          const std::vector<Node>& cycle) {
  std::vector<Node> place(constraints.node_count, kNoNode);
  for (Node at = 0; at < cycle.size(); ++at) place[cycle[at]] = at;
  std::vector<Constraint> path(cycle.size(), {.from = kNoNode});
  for (const Constraint& edge : constraints.edges) {
    const Node at = place[edge.from];
    if (at == kNoNode || edge.to != cycle[(at + 1) % cycle.size()]) continue;
    if (path[at].from == kNoNode || edge.cause < path[at].cause) path[at] = edge;
  }
  return path;
}

// REQUIRES: the path starts at a transaction, as a cycle that starts at its lowest node does.
std::vector<Constraint> without_junctions(const std::vector<Constraint>& path, std::size_t txns) {
  std::vector<Constraint> direct;
  for (const Constraint& edge : path) {
    const bool more_real_time =
        !direct.empty() && direct.back().cause == Cause::RealTime && edge.cause == Cause::RealTime;
    if (edge.from < txns && !more_real_time) {
      direct.push_back(edge);
    } else {
      direct.back().to = edge.to;
      direct.back().later = edge.later;
    }
  }
  return direct;
}

// Junctions make a long step in real time look long to the search. This finds the shortest stretch
// of the cycle that one such step closes.
std::vector<Constraint> cut_by_real_time(const Observation& history,
                                         const std::vector<Constraint>& cycle) {
  constexpr std::size_t kLongestStretch = 64;
  const std::size_t size = cycle.size();
  for (std::size_t length = 1; length + 1 < size && length <= kLongestStretch; ++length) {
    for (std::size_t start = 0; start < size; ++start) {
      const Node first = cycle[start].from;
      const Node last = cycle[(start + length) % size].from;
      if (history.txns[last].completed > history.txns[first].invoked) continue;
      std::vector<Constraint> cut = {{last, first, Cause::RealTime}};
      for (std::size_t at = 0; at < length; ++at) cut.push_back(cycle[(start + at) % size]);
      return cut;
    }
  }
  return cycle;
}

std::string reason_for(const Observation& history, const Constraint& edge) {
  const std::string& from = history.txns[edge.from].name;
  const std::string& to = history.txns[edge.to].name;
  if (edge.cause == Cause::RealTime) return fmt::format("{} completed before {} began", from, to);
  const bool lists = history.model == DataModel::ListAppend;
  const char* wrote = lists ? "appended" : "wrote";
  const std::string& key = history.key_name(edge.earlier);
  const std::string& earlier = history.elements[edge.earlier].text;
  const std::string& later = history.elements[edge.later].text;
  if (edge.cause == Cause::WriteWrite) {
    return fmt::format("{0} {1} {2} to key {3}, and {4} {1} {5} after it", from, wrote, earlier,
                       key, to, later);
  }
  if (edge.cause == Cause::WriteRead) {
    return fmt::format("{} {} {} to key {}, and {} read it", from, wrote, earlier, key, to);
  }
  if (edge.cause == Cause::StaleRead) {
    return fmt::format(
        "{0} read key {1} as {2}, which was there before {3} began, and {3} wrote {4}", from, key,
        earlier, to, later);
  }
  std::string state = (lists ? "up to " : "as ") + earlier;
  if (history.is_initial(edge.earlier)) state = lists ? "as empty" : "as nil";
  return fmt::format("{} read key {} {}, before {} {} {}", from, key, state, to, wrote, later);
}

// Adya's name for the cycle, with Elle's suffix if it needs real time.
std::string cycle_type(const std::vector<Constraint>& cycle) {
  std::array<std::size_t, 5> count{};
  for (const Constraint& edge : cycle) ++count[raw(edge.cause)];
  const std::size_t stale = count[raw(Cause::StaleRead)];
  const std::size_t anti = count[raw(Cause::ReadWrite)] + stale;
  std::string type = count[raw(Cause::WriteRead)] == 0 ? "G0" : "G1c";
  if (anti > 0) type = anti == 1 ? "G-single" : "G2-item";
  return count[raw(Cause::RealTime)] + stale == 0 ? type : type + "-realtime";
}

Violation explain_cycle(const Observation& history, const std::vector<Constraint>& cycle) {
  constexpr std::array<const char*, 5> kKinds = {"ww", "wr", "rw", "realtime", "rw"};
  Violation violation{
      cycle_type(cycle),
      fmt::format("a cycle of {} transactions, each of which must precede the next", cycle.size())};
  for (const Constraint& edge : cycle) {
    violation.cycle.push_back({history.txns[edge.from].name, history.txns[edge.to].name,
                               kKinds[raw(edge.cause)], reason_for(history, edge)});
  }
  return violation;
}

}  // namespace

std::optional<Violation> find_cycle(const Observation& history, const Constraints& constraints) {
  if (topological_order(constraints.graph())) return std::nullopt;
  std::vector<Node> cycle;
  for (std::uint8_t weakest = 0; cycle.empty(); ++weakest) {
    cycle = short_cycle(constraints.graph(Cause{weakest}));
  }
  std::rotate(cycle.begin(), std::min_element(cycle.begin(), cycle.end()), cycle.end());
  const auto edges = without_junctions(constraints_along(constraints, cycle), history.txns.size());
  const auto timed = [](const Constraint& edge) { return edge.cause >= Cause::RealTime; };
  const bool uses_time = std::any_of(edges.begin(), edges.end(), timed);
  return explain_cycle(history, uses_time ? cut_by_real_time(history, edges) : edges);
}

}  // namespace locklab::elle
