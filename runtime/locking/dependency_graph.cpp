#include "runtime/locking/dependency_graph.h"

#include <algorithm>

namespace locklab {

void DependencyGraph::Search::start(TransactionRef self) {
  visits_.clear();
  buckets_.assign(16, 0);
  visit(self, 0);
}

std::uint32_t& DependencyGraph::Search::bucket(TransactionRef transaction) {
  for (std::size_t probe = raw(transaction.client()) * 0x9E3779B1U >> 8U;; ++probe) {
    std::uint32_t& entry = buckets_[probe & (buckets_.size() - 1)];
    if (entry == 0 || visits_[entry - 1].transaction == transaction) return entry;
  }
}

void DependencyGraph::Search::visit(TransactionRef transaction, std::uint32_t parent) {
  std::uint32_t& entry = bucket(transaction);
  if (entry != 0) return;
  visits_.push_back({transaction, parent});
  entry = static_cast<std::uint32_t>(visits_.size());
  if (visits_.size() * 2 <= buckets_.size()) return;
  buckets_.assign(buckets_.size() * 4, 0);
  for (std::uint32_t index = 0; index < visits_.size(); ++index) {
    bucket(visits_[index].transaction) = index + 1;
  }
}

template <class SlotType, class Visitor>
bool DependencyGraph::any_edge(SlotType& source, const Visitor& visit) {
  auto* block = &source.edges;
  const std::uint32_t count = source.edge_count.load();
  for (std::uint32_t index = 0; index < count; ++index) {
    if (index != 0 && index % EdgeBlock::kEdges == 0) block = block->next.load();
    if (visit(block->targets[index % EdgeBlock::kEdges])) return true;
  }
  return false;
}

TransactionRef DependencyGraph::attach(Waiter& waiter) {
  const TransactionRef first(waiter.id(), 0);
  slot(first).waiter = &waiter;
  return first;
}

void DependencyGraph::add_edge(TransactionRef from, TransactionRef to) {
  Slot& source = slot(from);
  const std::uint32_t count = source.edge_count.load();
  const std::uint32_t block_index = count / EdgeBlock::kEdges;
  const bool full = block_index > source.more_edges.size();
  // Reusing dead edges bounds the list of a waiter that is overtaken again and again.
  const bool reused = full && any_edge(source, [&](Atomic<TransactionRef>& edge) {
                        const TransactionRef target = edge.load();
                        if (target != to && live(target)) return false;
                        edge.store(to);
                        return true;
                      });
  if (!reused) {
    const auto block = [&](std::size_t index) -> EdgeBlock& {
      return index == 0 ? source.edges : *source.more_edges[index - 1];
    };
    if (full) {
      source.more_edges.push_back(std::make_unique<EdgeBlock>());
      block(block_index - 1).next.store(&block(block_index));
    }
    block(block_index).targets[count % EdgeBlock::kEdges].store(to);
    source.edge_count.store(count + 1);
  }
  slot(to).awaited.store(true);
}

bool DependencyGraph::can_be_in_cycle(TransactionRef transaction) const {
  const std::uint64_t state = slot(transaction).state.load();
  return is_state_of(state, transaction) && (state & kDoomed) == 0;
}

bool DependencyGraph::trace_cycle(TransactionRef self, Search& search) const {
  search.start(self);
  for (std::uint32_t index = 0; index < search.visits_.size(); ++index) {
    const TransactionRef visited = search.visits_[index].transaction;
    if (!can_be_in_cycle(visited)) continue;
    const bool closes = any_edge(slot(visited), [&](const Atomic<TransactionRef>& edge) {
      const TransactionRef target = edge.load();
      search.visit(target, index);
      return target == self;
    });
    if (!closes) continue;
    for (std::uint32_t member = index; member != 0; member = search.visits_[member].parent) {
      search.cycle_.push_back(search.visits_[member].transaction);
    }
    search.cycle_.push_back(self);
    std::reverse(search.cycle_.begin(), search.cycle_.end());
    return true;
  }
  return false;
}

const std::vector<TransactionRef>& DependencyGraph::find_cycle(TransactionRef self,
                                                               Search& search) const {
  std::vector<TransactionRef>& cycle = search.cycle_;
  const auto confirmed = [&] {
    return std::all_of(cycle.begin(), cycle.end(),
                       [this](TransactionRef member) { return can_be_in_cycle(member); });
  };
  do {
    cycle.clear();
  } while (slot(self).awaited.load() && trace_cycle(self, search) && !confirmed());
  return cycle;
}

bool DependencyGraph::close(TransactionRef transaction, std::uint64_t verdict) {
  Atomic<std::uint64_t>& state = slot(transaction).state;
  for (;;) {
    const std::uint64_t seen = state.load();
    if (!is_state_of(seen, transaction) || (seen & (kDoomed | kSealed)) != 0) return false;
    if (state.replace(seen, seen | verdict)) return true;
  }
}

bool DependencyGraph::has_predecessor(TransactionRef self) const {
  return any_edge(slot(self), [this](const auto& edge) { return live(edge.load()); });
}

std::vector<ClientId> DependencyGraph::predecessors(TransactionRef self) const {
  std::vector<ClientId> clients;
  any_edge(slot(self), [&](const auto& edge) {
    if (live(edge.load())) clients.push_back(edge.load().client());
    return false;
  });
  return clients;
}

bool DependencyGraph::watch(TransactionRef self, TransactionRef predecessor) {
  Atomic<std::uint64_t>& state = slot(predecessor).state;
  for (;;) {
    const std::uint64_t seen = state.load();
    const bool running = is_state_of(seen, predecessor);
    slot(self).watching.store(running);
    if (!running) return false;
    slot(self).next_watcher.store(seen & kWatcherMask, std::memory_order_relaxed);
    if (state.replace(seen, (seen & ~kWatcherMask) | (raw(self.client()) + 1))) return true;
  }
}

void DependencyGraph::await_predecessors(TransactionRef self, Instant deadline) {
  Slot& own = slot(self);
  const auto times_out = [&] {
    const auto released = [&] { return !own.watching.load(); };
    if (deadline != kNever) return own.waiter->wait(released, deadline) == Wake::TimedOut;
    own.waiter->wait(released);
    return false;
  };
  if (times_out()) return;
  any_edge(own, [&](const auto& edge) { return watch(self, edge.load()) && times_out(); });
}

TransactionRef DependencyGraph::end(TransactionRef self) {
  Slot& own = slot(self);
  const TransactionRef next(self.client(), self.generation() + 1);
  std::uint64_t watcher = own.state.exchange(next.generation() << kGenerationShift) & kWatcherMask;
  own.edge_count.store(0, std::memory_order_release);
  own.awaited.store(false, std::memory_order_release);
  while (watcher != 0) {
    Slot& dependent = slots_[watcher - 1];
    // Once released, it may join another stack and overwrite its link.
    watcher = dependent.next_watcher.load(std::memory_order_relaxed);
    dependent.watching.store(false);
    own.waiter->wake(*dependent.waiter);
  }
  return next;
}

}  // namespace locklab
