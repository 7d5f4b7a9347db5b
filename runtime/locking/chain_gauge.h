// Measures the commit dependencies of one locker's transaction, for a profile.
//
// A *chain* is a sequence of live transactions, each of which must commit after the next. Finding
// the longest takes a walk over all that the transaction depends on. Each commit earns a fixed
// number of steps, and a walk starts only when the earlier ones have been paid for. So in a large
// and dense graph only some commits are measured, and the cost of each stays constant.
#pragma once

#include <cstdint>
#include <vector>

#include "runtime/locking/dependency_graph.h"

namespace locklab {

class ChainGauge {
 public:
  void measure(const DependencyGraph& graph, const Waiter& waiter, ClientId self);

 private:
  // In dependencies. A transaction that is met again on a cycle counts as the chain's end.
  std::size_t longest_chain(const DependencyGraph& graph, ClientId self);

  std::int64_t steps_in_hand_ = 0;
  std::vector<ClientId> predecessors_;
};

}  // namespace locklab
