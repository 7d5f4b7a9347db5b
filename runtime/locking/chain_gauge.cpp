#include "runtime/locking/chain_gauge.h"

#include <algorithm>
#include <unordered_map>

namespace locklab {

void ChainGauge::measure(const DependencyGraph& graph, const Waiter& waiter, ClientId self) {
  constexpr std::int64_t kStepsForEachCommit = 200;
  predecessors_.clear();
  graph.for_each_predecessor(self, [this](ClientId other) { predecessors_.push_back(other); });
  if (predecessors_.empty()) return;
  std::ranges::sort(predecessors_);
  const std::size_t repeats = std::ranges::unique(predecessors_).size();
  waiter.sample(graph_figure::kDependencies, predecessors_.size() - repeats);
  steps_in_hand_ += kStepsForEachCommit;
  if (steps_in_hand_ > 0) waiter.sample(graph_figure::kChainLength, longest_chain(graph, self));
}

// Depth first. A transaction is on top of the stack twice: before its predecessors, and after them.
std::size_t ChainGauge::longest_chain(const DependencyGraph& graph, ClientId self) {
  struct Visit {
    ClientId client;
    bool opened = false;
  };
  std::unordered_map<ClientId, std::size_t> lengths;
  for (std::vector<Visit> stack{{self}}; !stack.empty();) {
    const Visit visit = stack.back();
    stack.pop_back();
    if (!visit.opened && !lengths.emplace(visit.client, 0).second) continue;
    if (!visit.opened) stack.push_back({visit.client, true});
    std::size_t longest = 0;
    graph.for_each_predecessor(visit.client, [&](ClientId other) {
      --steps_in_hand_;
      const auto known = lengths.find(other);
      if (known != lengths.end()) longest = std::max(longest, known->second + 1);
      if (known == lengths.end() && !visit.opened) stack.push_back({other});
    });
    if (visit.opened) lengths[visit.client] = longest;
  }
  return lengths[self];
}

}  // namespace locklab
