#include "runtime/protocols/icca/serialization_graph.h"

#include <algorithm>

namespace locklab::icca {
namespace {

// A node that leaves early was usually added late, so the search is from the back.
void erase_edge(std::vector<SerializationGraph::Node*>& ends,
                const SerializationGraph::Node* node) {
  ends.erase(std::find(ends.rbegin(), ends.rend(), node).base() - 1);
}

}  // namespace

// Latches the regions of a node and of some others, which then stay where they are.
class SerializationGraph::Hold {
 public:
  explicit Hold(Node& own, std::span<Node* const> earlier = {}, std::span<Node* const> later = {})
      : regions_(own.latched_) {
    const auto for_all = [&](const auto& visit) {
      visit(&own);
      std::ranges::for_each(earlier, visit);
      std::ranges::for_each(later, visit);
    };
    for (bool moved = true; moved;) {
      regions_.clear();
      for_all([this](const Node* node) { regions_.push_back(node->region_.load()); });
      std::ranges::sort(regions_);
      regions_.erase(std::unique(regions_.begin(), regions_.end()), regions_.end());
      latch_all();
      moved = false;
      for_all([&](const Node* node) {
        moved |= !std::ranges::binary_search(regions_, node->region_.load());
      });
      if (moved) unlatch_all();
    }
  }
  ~Hold() { unlatch_all(); }
  Hold(const Hold&) = delete;
  Hold& operator=(const Hold&) = delete;

  [[nodiscard]] Region& lowest() const { return *regions_.front(); }

 private:
  void latch_all() const LOCKLAB_THREAD_SAFETY(no_thread_safety_analysis) {
    for (Region* region : regions_) region->latch.lock();
  }
  // Once the last is open, a retained node may pass to another client, and its scratch space too.
  void unlatch_all() const LOCKLAB_THREAD_SAFETY(no_thread_safety_analysis) {
    for (std::size_t left = regions_.size(); left > 0; --left) regions_[left - 1]->latch.unlock();
  }

  std::vector<Region*>& regions_;
};

// Nodes only ever move to a lower region, so a large component soon stops moving.
void SerializationGraph::move_component(Node& start, Region& region) {
  const auto reach = [&](Node* node) {
    if (node->region_.load(std::memory_order_relaxed) == &region) return;
    node->region_.store(&region, std::memory_order_release);
    node->search_ = 0;
    region.frontier.push_back(node);
  };
  region.frontier.clear();
  for (reach(&start); !region.frontier.empty();) {
    const Node* const node = region.frontier.back();
    region.frontier.pop_back();
    std::ranges::for_each(node->predecessors_, reach);
    std::ranges::for_each(node->successors_, reach);
  }
}

void SerializationGraph::add_edge(Node& from, Node& to, Region& region) {
  if (from.state_ == Node::State::Leaving || to.state_ == Node::State::Leaving) return;
  const bool known = from.successors_.size() < to.predecessors_.size()
                         ? std::ranges::count(from.successors_, &to) > 0
                         : std::ranges::count(to.predecessors_, &from) > 0;
  if (known) return;
  for (Node* end : {&from, &to}) {
    move_component(*end, region);
    if (end->linked()) continue;
    ++region.links_made;
    end->linked_.store(true, std::memory_order_release);
  }
  from.successors_.push_back(&to);
  to.predecessors_.push_back(&from);
}

SerializationGraph::Node* SerializationGraph::last_of_cycle_through(Node& self, Region& region) {
  region.frontier.assign(1, &self);
  if (self.predecessors_.empty()) return nullptr;
  const std::uint64_t search = ++region.searches;
  for (std::size_t index = 0; index < region.frontier.size(); ++index) {
    Node* const node = region.frontier[index];
    for (Node* successor : node->successors_) {
      if (successor == &self) return node;
      if (successor->search_ == search || successor->state_ == Node::State::Leaving) continue;
      successor->search_ = search;
      successor->reached_from_ = node;
      region.frontier.push_back(successor);
    }
  }
  return nullptr;
}

bool SerializationGraph::order(Node& self, std::span<Node* const> earlier,
                               std::span<Node* const> later, std::vector<ClientId>& cycle,
                               const Waiter& searcher) {
  const Hold hold(self, earlier, later);
  const std::size_t edges_before = self.predecessors_.size() + self.successors_.size();
  for (Node* other : earlier) add_edge(*other, self, hold.lowest());
  for (Node* other : later) add_edge(self, *other, hold.lowest());
  if (self.predecessors_.size() + self.successors_.size() == edges_before) return true;

  const Node* member = last_of_cycle_through(self, hold.lowest());
  searcher.sample(graph_figure::kSearchNodes, hold.lowest().frontier.size());
  if (member == nullptr) return true;
  cycle.assign(1, self.client_);
  for (; member != &self; member = member->reached_from_) cycle.push_back(member->client_);
  searcher.sample(graph_figure::kCycleLength, cycle.size());
  self.state_ = Node::State::Leaving;
  return false;
}

bool SerializationGraph::retain(Node& node) {
  const Hold hold(node);
  node.state_ = node.predecessors_.empty() ? Node::State::Leaving : Node::State::Retained;
  return node.state_ == Node::State::Retained;
}

void SerializationGraph::remove(Node& node, std::vector<Node*>& freed) {
  if (!node.linked()) return;
  const Hold hold(node);
  for (Node* predecessor : node.predecessors_) erase_edge(predecessor->successors_, &node);
  for (Node* successor : node.successors_) {
    erase_edge(successor->predecessors_, &node);
    if (successor->predecessors_.empty() && successor->state_ == Node::State::Retained) {
      successor->state_ = Node::State::Leaving;
      freed.push_back(successor);
    }
  }
  node.predecessors_.clear();
  node.successors_.clear();
  node.state_ = Node::State::Active;
  node.search_ = 0;
  node.linked_.store(false, std::memory_order_relaxed);
  --hold.lowest().links_made;
}

std::vector<ClientId> SerializationGraph::active_predecessors(const Node& node) {
  std::vector<ClientId> clients;
  for (const Node* predecessor : node.predecessors_) {
    if (predecessor->state_ == Node::State::Active) clients.push_back(predecessor->client_);
  }
  return clients;
}

bool SerializationGraph::empty() const {
  std::ptrdiff_t linked = 0;
  for (const Region& region : regions_) linked += region.links_made;
  return linked == 0;
}

}  // namespace locklab::icca
