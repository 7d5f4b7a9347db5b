// Searches for the cycles of each of Adya's classes. A class is a small automaton over the kinds of
// edge, and a search runs breadth first over pairs of a node and a state.
#include <algorithm>
#include <array>
#include <numeric>
#include <set>
#include <tuple>

#include "harness/elle/constraints.h"
#include "locklab/types.h"

namespace locklab::elle {
namespace {

enum class EdgeKind : std::uint8_t { Write, Read, Anti, Order };

EdgeKind kind_of(Cause cause) {
  if (is_anti_dependency(cause)) return EdgeKind::Anti;
  if (cause == Cause::WriteWrite) return EdgeKind::Write;
  return cause == Cause::WriteRead ? EdgeKind::Read : EdgeKind::Order;
}

constexpr std::size_t kClassStates = 5;
constexpr std::uint8_t kNoState =
    0;  // the state in which a search starts, and to which no edge leads

struct CycleClass {
  Criterion breaks;
  std::array<std::array<std::uint8_t, 4>, kClassStates> next;  // by state and EdgeKind
  std::uint8_t accepting;

  [[nodiscard]] bool allows(EdgeKind kind) const {
    return std::ranges::any_of(next, [&](const auto& row) { return row[raw(kind)] != kNoState; });
  }
};

constexpr std::array<CycleClass, 5> kCycleClasses = {{
    // G0 and G1c.
    {Criterion::ReadCommitted,
     {{{1, kNoState, kNoState, kNoState}, {1, kNoState, kNoState, 1}}},
     1},
    {Criterion::ReadCommitted, {{{kNoState, 1, kNoState, kNoState}, {1, 1, kNoState, 1}}}, 1},
    // G-single.
    {Criterion::Snapshot, {{{kNoState, kNoState, 1, kNoState}, {1, 1, kNoState, 1}}}, 1},
    // G-nonadjacent: states 1 and 3 come directly after the first rw edge, and after a later one.
    {Criterion::Snapshot,
     {{{kNoState, kNoState, 1, kNoState},
       {2, 2, kNoState, 2},
       {2, 2, 3, 2},
       {4, 4, kNoState, 4},
       {4, 4, 3, 4}}},
     4},
    // G2-item.
    {Criterion::Serializable,
     {{{kNoState, kNoState, 1, kNoState}, {kNoState, kNoState, 2, kNoState}, {2, 2, 2, 2}}},
     2},
}};

class ClassSearch {
 public:
  // It uses the edges that the class allows, and whose evidence is no weaker than `weakest`.
  ClassSearch(const Observation& history, const Constraints& all, const CycleClass& wanted,
              Cause weakest)
      : class_(wanted), transactions_(static_cast<Node>(history.txns.size())) {
    Constraints allowed{all.node_count};
    Constraints dependencies{all.node_count};
    for (const Constraint& edge : all.edges) {
      if (edge.cause > weakest || !wanted.allows(kind_of(edge.cause))) continue;
      allowed.edges.push_back(edge);
      if (!is_anti_dependency(edge.cause)) dependencies.edges.push_back(edge);
    }
    const std::vector<Node> components = strong_components(allowed.graph());
    edges_ = std::move(allowed.edges);
    std::erase_if(edges_, [&](const Constraint& edge) {
      return components[edge.from] != components[edge.to];
    });
    if (edges_.empty()) return;
    std::ranges::sort(edges_, {}, [](const Constraint& edge) {
      return std::tuple(edge.from, edge.to, edge.cause, edge.earlier);
    });
    first_edge_.resize(all.node_count + 1);
    for (const Constraint& edge : edges_) ++first_edge_[edge.from + 1];
    std::partial_sum(first_edge_.begin(), first_edge_.end(), first_edge_.begin());
    visits_.resize(all.node_count * kClassStates);
    ranks_.resize(all.node_count);
    Node rank = 0;
    for (const Node node : topological_order(dependencies.graph()).value_or(std::vector<Node>()))
      ranks_[node] = rank++;
  }

  // Each cycle has a transaction that is in no earlier one. The shortest come first.
  std::vector<std::vector<Constraint>> run() && {
    constexpr std::size_t kLeastWork = 2'000'000;
    const std::size_t budget = kLeastWork + 20 * edges_.size();
    std::vector<std::vector<Constraint>> cycles;
    std::vector<bool> in_cycle(first_edge_.size());
    for (Node start = 0; !edges_.empty() && start < transactions_ && work_ < budget; ++start) {
      std::vector<Constraint> cycle =
          in_cycle[start] ? std::vector<Constraint>() : cycle_from(start);
      for (const Constraint& edge : cycle) in_cycle[edge.from] = true;
      if (!cycle.empty()) cycles.push_back(std::move(cycle));
    }
    std::ranges::sort(
        cycles, {}, [](const auto& cycle) { return std::pair(cycle.size(), cycle.front().from); });
    return cycles;
  }

 private:
  struct Visit {
    Node search = kNoNode;  // by its start
    std::uint32_t edge = 0;
    std::uint8_t earlier_state = 0;
  };

  std::vector<Constraint> cycle_from(Node start) {
    queue_.assign(1, {start, kNoState});
    for (std::size_t head = 0; head < queue_.size(); ++head) {
      const auto [node, state] = queue_[head];
      for (std::uint32_t index = first_edge_[node]; index < first_edge_[node + 1];
           ++index, ++work_) {
        const Constraint& edge = edges_[index];
        // A path through junctions is one edge, which was counted as it left its transaction.
        const std::uint8_t next =
            node < transactions_ ? class_.next[state][raw(kind_of(edge.cause))] : state;
        Visit& visit = visits_[edge.to * kClassStates + next];
        if (next == kNoState || visit.search == start || !may_lead_back(edge.to, next, start))
          continue;
        visit = {start, index, state};
        if (edge.to == start) return simple_path_to(start);
        queue_.emplace_back(edge.to, next);
      }
    }
    return {};
  }

  // In the last state of G-single only dependencies are left, and those lead up in rank.
  [[nodiscard]] bool may_lead_back(Node node, std::uint8_t state, Node start) const {
    if (node == start) return state == class_.accepting;
    const bool only_dependencies =
        state == class_.accepting && class_.next[state][raw(EdgeKind::Anti)] == kNoState;
    return !only_dependencies || node >= transactions_ || ranks_[node] <= ranks_[start];
  }

  // Empty if the path passes a transaction twice, since it is then two cycles of other classes.
  [[nodiscard]] std::vector<Constraint> simple_path_to(Node start) const {
    std::vector<Constraint> path;
    std::set<Node> passed;
    Node node = start;
    for (std::uint8_t state = class_.accepting; state != kNoState;) {
      if (node < transactions_ && !passed.insert(node).second) return {};
      const Visit& visit = visits_[node * kClassStates + state];
      node = path.emplace_back(edges_[visit.edge]).from;
      state = visit.earlier_state;
    }
    std::ranges::reverse(path);
    return path;
  }

  const CycleClass& class_;
  Node transactions_;
  std::vector<Constraint> edges_;  // those within a strong component, by the node that they leave
  std::vector<std::uint32_t> first_edge_;
  std::vector<Node> ranks_;  // in an order of the dependencies; all zero if those have a cycle
  std::vector<Visit> visits_;
  std::vector<std::pair<Node, std::uint8_t>> queue_;
  std::size_t work_ = 0;
};

}  // namespace

// The order of processes, and then real time, is used for a class only if it has no cycle without.
void find_cycles_by_class(const Observation& history, const Constraints& constraints,
                          Violations& anomalies) {
  if (topological_order(constraints.graph())) return;
  for (const CycleClass& wanted : kCycleClasses) {
    if (wanted.breaks > anomalies.level) continue;
    std::vector<std::vector<Constraint>> cycles;
    for (const auto& [first, last] :
         {std::pair(Cause::WriteWrite, Cause::ReadWrite), std::pair(Cause::Session, Cause::Session),
          std::pair(Cause::RealTime, Cause::StaleRead)}) {
      const auto is_new = [from = first, to = last](const Constraint& edge) {
        return from <= edge.cause && edge.cause <= to;
      };
      if (cycles.empty() && std::ranges::any_of(constraints.edges, is_new))
        cycles = ClassSearch(history, constraints, wanted, last).run();
    }
    for (const std::vector<Constraint>& cycle : cycles)
      anomalies.add(explain_cycle(history, cycle));
  }
}

}  // namespace locklab::elle
