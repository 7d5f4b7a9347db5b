// Directed graphs over dense node numbers. Nothing here recurses or knows what a node stands for.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <vector>

namespace locklab {

using Node = std::uint32_t;
inline constexpr Node kNoNode = std::numeric_limits<Node>::max();

struct Arc {
  Node from = 0;
  Node to = 0;
  friend bool operator==(Arc, Arc) = default;
};

// Immutable, at four bytes an arc. Arcs carry no labels: a caller works out the reasons for the
// few that it reports. Repeated arcs and loops are allowed.
class Digraph {
 public:
  // The arcs come in batches so that threads can collect them apart.
  Digraph(Node node_count, std::span<const std::vector<Arc>> batches);

  [[nodiscard]] Node node_count() const { return static_cast<Node>(first_arc_.size() - 1); }
  [[nodiscard]] std::size_t arc_count() const { return targets_.size(); }
  [[nodiscard]] std::span<const Node> successors(Node node) const {
    return {targets_.data() + first_arc_[node], targets_.data() + first_arc_[node + 1]};
  }

 private:
  std::vector<std::size_t> first_arc_;
  std::vector<Node> targets_;
};

// The topological order that always takes the lowest ready node; nothing if there is a cycle.
// Linear, but for a heap of the nodes that have to follow a higher one.
std::optional<std::vector<Node>> topological_order(const Digraph& graph);

// Each node's strongly connected component. No arc leads to a component with a higher number.
std::vector<Node> strong_components(const Digraph& graph);

// The nodes of a cycle in the order of its arcs; empty if there is none. The search stops after
// linear work, so the cycle is the shortest in a small graph and the shortest found in a large one.
std::vector<Node> short_cycle(const Digraph& graph);

}  // namespace locklab
