#include "runtime/storage/btree.h"

#include <algorithm>
#include <array>
#include <bit>

#include "runtime/base/prefetch.h"

namespace locklab {

// A value that readers load while a writer may be storing it. A reader that gets the new value also
// sees the writer's lock, so its check of the version needs no fence.
template <class T>
class Racing {
 public:
  [[nodiscard]] T get() const { return value_.load(std::memory_order_acquire); }
  void set(T value) { value_.store(value, std::memory_order_release); }

 private:
  Atomic<T> value_;
};

// In a leaf a value is a slot. In an inner node it is a child, and its key is the largest that the
// child may hold. The last child takes all that is larger, whatever its key says.
struct alignas(kCacheLine) BTree::Node {
  Atomic<Word> version;
  Racing<std::uint16_t> count;
  Racing<bool> inner;
  std::uint16_t after_latest = 0;  // the place after the latest insert; for lock holders only
  std::array<Racing<IndexKey>, kLargestFanout> keys;
  std::array<Racing<Word>, kLargestFanout> values;

  [[nodiscard]] Node* child(std::size_t place) const {
    return std::bit_cast<Node*>(values[place].get());
  }
  [[nodiscard]] IndexEntry entry(std::size_t place) const {
    return {keys[place].get(), static_cast<Key>(values[place].get())};
  }

  [[nodiscard]] Word await_version() const {
    for (Spinner spinner;; spinner.pause()) {
      const Word seen = version.load(std::memory_order_acquire);
      if (seen % 2 == 0) return seen;
    }
  }

  // The first of the first `length` places whose key is not below `key`. It has no branch to
  // mispredict.
  [[nodiscard]] std::size_t lower_bound(IndexKey key, std::size_t length) const {
    if (length == 0) return 0;
    std::size_t first = 0;
    for (; length > 1; length -= length / 2)
      first += static_cast<std::size_t>(keys[first + length / 2 - 1].get() < key) * (length / 2);
    return first + static_cast<std::size_t>(keys[first].get() < key);
  }

  void put(std::size_t place, IndexKey key, Word value) {
    keys[place].set(key);
    values[place].set(value);
  }
  void insert(std::size_t place, IndexKey key, Word value) {
    const std::uint16_t length = count.get();
    for (std::size_t to = length; to > place; --to)
      put(to, keys[to - 1].get(), values[to - 1].get());
    put(place, key, value);
    count.set(static_cast<std::uint16_t>(length + 1));
    after_latest = static_cast<std::uint16_t>(place + 1);
  }
  void remove(std::size_t place) {
    const auto length = static_cast<std::uint16_t>(count.get() - 1);
    for (std::size_t to = place; to < length; ++to)
      put(to, keys[to + 1].get(), values[to + 1].get());
    count.set(length);
  }

  // A new node with copies of the entries from this place on.
  [[nodiscard]] Word copy_from(std::size_t first) const {
    auto copy = std::make_unique<Node>();
    for (std::size_t from = first; from < count.get(); ++from)
      copy->put(from - first, keys[from].get(), values[from].get());
    copy->count.set(static_cast<std::uint16_t>(count.get() - first));
    copy->inner.set(inner.get());
    return std::bit_cast<Word>(copy.release());
  }

  // Calls visit(node) for each node beneath this one, after those beneath that.
  template <class Visitor>
  void for_each_beneath(const Visitor& visit) const {
    for (std::size_t place = 0; inner.get() && place < count.get(); ++place) {
      child(place)->for_each_beneath(visit);
      visit(child(place));
    }
  }
};

// A node as a descent found it. Nothing here is to be trusted until unchanged() or try_lock().
struct BTree::Visit {
  Node* node;
  Word version;
  std::uint32_t count;
  std::uint32_t place;  // of the child that was taken, or of the key in a leaf

  [[nodiscard]] bool unchanged() const {
    return node->version.load(std::memory_order_acquire) == version;
  }
  [[nodiscard]] bool try_lock() const {
    return node->version.replace(version, version + 1, std::memory_order_acquire);
  }
  void unlock() const { node->version.store(version + 2, std::memory_order_release); }
  [[nodiscard]] bool holds(IndexKey key) const {
    return place < count && node->keys[place].get() == key;
  }
};

// From the root to a leaf. Each level takes twice as many inserts as the last, so 64 are enough.
struct BTree::Path {  // NOLINT(*-member-init): a descent fills in as much as it needs
  std::array<Visit, 64> visits;
  std::size_t depth;  // of the leaf
  KeyRange keys;      // that belong in the leaf

  [[nodiscard]] const Visit& leaf() const { return visits[depth]; }
};

BTree::BTree(const Epochs& epochs, std::size_t fanout)
    : epochs_(epochs), fanout_(fanout), root_(std::make_unique<Node>()) {}

BTree::~BTree() { root_->for_each_beneath(std::default_delete<Node>()); }

bool BTree::try_descend(IndexKey key, Path& path) const {
  path.keys = {};
  Node* node = root_.get();
  Word version = node->await_version();
  for (path.depth = 0;; ++path.depth) {
    const bool inner = node->inner.get();
    const std::uint32_t count = node->count.get();
    const auto place =
        static_cast<std::uint32_t>(node->lower_bound(key, inner ? count - 1 : count));
    const Visit& visit = path.visits[path.depth] = {node, version, count, place};
    if (!inner) return true;
    if (place > 0) path.keys.low = node->keys[place - 1].get() + 1;
    if (place + 1 < count) path.keys.high = node->keys[place].get();
    node = node->child(place);
    if (!visit.unchanged()) return false;
    prefetch_object(node->keys);
    version = node->await_version();
    if (!visit.unchanged()) return false;
  }
}

void BTree::descend(IndexKey key, Path& path) const {
  while (!try_descend(key, path)) {
  }
}

std::optional<Key> BTree::find(IndexKey key) const {
  for (Path path;;) {
    descend(key, path);
    const Visit& leaf = path.leaf();
    const auto slot =
        leaf.holds(key) ? std::optional(leaf.node->entry(leaf.place).slot) : std::nullopt;
    if (leaf.unchanged()) return slot;
  }
}

std::size_t BTree::scan(IndexKey from, Direction direction, std::span<IndexEntry> out) const {
  const bool ascending = direction == Direction::Ascending;
  std::size_t filled = 0;
  for (Path path;;) {
    descend(from, path);
    const Visit& leaf = path.leaf();
    const std::size_t available =
        ascending ? leaf.count - leaf.place : leaf.place + (leaf.holds(from) ? 1 : 0);
    const std::size_t taken = std::min(available, out.size() - filled);
    for (std::size_t step = 0; step < taken; ++step)
      out[filled + step] = leaf.node->entry(ascending ? leaf.place + step : available - 1 - step);
    if (!leaf.unchanged()) continue;
    filled += taken;
    const bool last_leaf = ascending ? path.keys.high == KeyRange{}.high : path.keys.low == 0;
    if (filled == out.size() || last_leaf) return filled;
    from = ascending ? path.keys.high + 1 : path.keys.low - 1;
  }
}

Key BTree::find_or_add(IndexKey key, Key offered) {
  for (Path path;;) {
    descend(key, path);
    const Visit& leaf = path.leaf();
    if (leaf.holds(key)) {
      const Key slot = leaf.node->entry(leaf.place).slot;
      if (leaf.unchanged()) return slot;
    } else if (leaf.count == fanout_) {
      make_room(path);
    } else if (leaf.try_lock()) {
      leaf.node->insert(leaf.place, key, raw(offered));
      leaf.unlock();
      return offered;
    }
  }
}

// Splits the highest of the full nodes that end the path, unless another writer is in the way.
void BTree::make_room(const Path& path) {
  std::size_t depth = path.depth;
  while (depth > 0 && path.visits[depth - 1].count == fanout_) --depth;
  const Visit& full = path.visits[depth];
  Node& node = *full.node;
  if (!full.try_lock()) return;
  if (depth == 0) {
    node.values[0].set(node.copy_from(0));
    node.count.set(1);
    node.inner.set(true);
  } else if (const Visit& parent = path.visits[depth - 1]; parent.try_lock()) {
    // Keys that come in order are cut where they arrive, so that they leave full leaves behind.
    const bool in_order = depth == path.depth && full.place == node.after_latest;
    const std::size_t cut =
        in_order ? std::clamp<std::size_t>(full.place, fanout_ / 2, fanout_ - 1) : fanout_ / 2;
    const IndexKey bound =
        depth == path.depth ? node.keys[cut].get() - 1 : node.keys[cut - 1].get();
    const Word right = node.copy_from(cut);
    node.count.set(static_cast<std::uint16_t>(cut));
    parent.node->insert(parent.place, bound, std::bit_cast<Word>(&node));
    parent.node->values[parent.place + 1].set(right);
    parent.unlock();
  }
  full.unlock();
}

bool BTree::erase(IndexKey key) {
  for (Path path;;) {
    descend(key, path);
    if (!path.leaf().holds(key)) {
      if (path.leaf().unchanged()) return false;
      continue;
    }
    // The lowest node with something else in it stays. The tree's only leaf stays too.
    std::size_t keeper = path.depth;
    while (keeper > 0 && path.visits[keeper].count == 1) --keeper;
    if (try_remove(path, path.visits[keeper].count == 1 ? path.depth : keeper)) return true;
  }
}

// Takes the path's entry out of the node at depth `keeper`, and with it the nodes beneath.
bool BTree::try_remove(const Path& path, std::size_t keeper) {
  const auto visits = std::span(path.visits).subspan(keeper, path.depth - keeper + 1);
  const auto refused = std::ranges::find_if_not(visits, &Visit::try_lock);
  if (refused == visits.end()) visits.front().node->remove(visits.front().place);
  for (const Visit& locked : std::span(visits.begin(), refused)) locked.unlock();
  if (refused != visits.end()) return false;
  for (const Visit& emptied : visits.subspan(1)) retire(*emptied.node);
  return true;
}

// The fence keeps the node's removal before the reading of the epoch.
void BTree::retire(Node& node) {
  full_fence();
  const LatchGuard guard(retired_latch_);
  while (!retired_.empty() && epochs_.has_passed(retired_.front().epoch)) retired_.pop_front();
  retired_.push_back({epochs_.now(), std::unique_ptr<Node>(&node)});
}

std::vector<IndexEntry> BTree::entries() const {
  std::vector<IndexEntry> all;
  const auto add = [&](const Node* node) {
    for (std::size_t place = 0; !node->inner.get() && place < node->count.get(); ++place)
      all.push_back(node->entry(place));
  };
  root_->for_each_beneath(add);
  add(root_.get());
  return all;
}

std::size_t BTree::nodes() const {
  const LatchGuard guard(retired_latch_);
  std::size_t count = 1 + retired_.size();
  root_->for_each_beneath([&](const Node* /*node*/) { ++count; });
  return count;
}

}  // namespace locklab
