#include "runtime/storage/btree.h"

#include <algorithm>
#include <array>
#include <bit>
#include <new>
#include <utility>

#include "runtime/base/prefetch.h"

namespace locklab {

// A value that readers load while a writer may be storing it. A reader that gets the new value also
// sees the writer's lock, so its check of the version needs no fence.
template <class T>
class Racing {
 public:
  [[nodiscard]] T get() const {
    observe(line(), Access::Load, SourcePlace::current());
    return value_.load(std::memory_order_acquire);
  }
  void set(T value) {
    observe(line(), Access::Store, SourcePlace::current());
    value_.store(value, std::memory_order_release);
  }

 private:
  // A node begins on a cache line, so an observer can be told which values share one.
  [[nodiscard]] const void* line() const {
    return reinterpret_cast<const std::byte*>(this) -
           std::bit_cast<std::uintptr_t>(this) % kCacheLine;
  }

  std::atomic<T> value_{};
};

// In a leaf a value is a slot. In an inner node it is a child, and its key is the largest that the
// child may hold. The last child takes all that is larger, whatever its key says.
struct alignas(kCacheLine) BTree::Node {
  Atomic<Word> version;
  Racing<std::uint16_t> count;
  Racing<std::uint16_t> height;    // 0 for a leaf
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

  // The first of the first `length` places whose key is not below `key`. It looks at one key of
  // each cache line, and then at the keys between two of those. So its misses overlap, where those
  // of a binary search would wait for each other.
  [[nodiscard]] std::size_t lower_bound(IndexKey key, std::size_t length) const {
    constexpr std::size_t kStride = kCacheLine / sizeof(IndexKey);
    const auto count_below = [&](std::size_t place, std::size_t end, std::size_t step) {
      std::size_t below = 0;
      for (; place < end; place += step) below += static_cast<std::size_t>(keys[place].get() < key);
      return below;
    };
    const std::size_t first = kStride * count_below(kStride - 1, length, kStride);
    return first + count_below(first, std::min(first + kStride - 1, length), 1);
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

  void append_entries(std::vector<IndexEntry>& all) const {
    for (std::size_t place = 0; place < count.get(); ++place)
      height.get() > 0 ? child(place)->append_entries(all) : all.push_back(entry(place));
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
  [[nodiscard]] Word next_version() const { return version + 2; }
  void unlock() const { node->version.store(next_version(), std::memory_order_release); }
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

BTree::BTree(const Epochs& epochs, std::size_t fanout) : epochs_(epochs), fanout_(fanout) {
  root_ = &take_node();  // NOLINT(*-prefer-member-initializer): it needs the later members
}

BTree::Node& BTree::take_node() {
  if (has_retired_.load(std::memory_order_relaxed)) {
    const LatchGuard guard(nodes_latch_);
    if (!retired_.empty() && epochs_.has_passed(retired_.front().epoch)) {
      Node& node = *retired_.front().node;
      retired_.pop_front();
      if (retired_.empty()) has_retired_.store(false, std::memory_order_relaxed);
      return node;
    }
  }
  constexpr std::size_t kNodeWords = sizeof(Node) / sizeof(Word);
  const std::size_t number = nodes_made_.fetch_add(1, std::memory_order_relaxed) + kSmallestBlock;
  const std::size_t block_size = std::bit_floor(number);
  Atomic<Word*>& block = block_starts_.at(std::countr_zero(block_size / kSmallestBlock));
  if (block.load(std::memory_order_acquire) == nullptr) {
    const LatchGuard guard(nodes_latch_);
    if (block.load() == nullptr)
      block.store(blocks_.emplace_back(allocate_zeroed(block_size * kNodeWords)).get());
  }
  return *new (block.load(std::memory_order_acquire) + (number - block_size) * kNodeWords) Node;
}

// A new node with the entries from this place on.
Word BTree::copy_of(const Node& node, std::size_t first) {
  Node& copy = take_node();
  for (std::size_t from = first; from < node.count.get(); ++from)
    copy.put(from - first, node.keys[from].get(), node.values[from].get());
  copy.count.set(static_cast<std::uint16_t>(node.count.get() - first));
  copy.height.set(node.height.get());
  copy.after_latest = 0;
  return std::bit_cast<Word>(&copy);
}

bool BTree::try_descend(IndexKey key, Path& path) const {
  path.keys = {};
  Node* node = root_;
  Word version = node->await_version();
  for (path.depth = 0;; ++path.depth) {
    const std::size_t height = node->height.get();
    const bool inner = height > 0;
    const std::uint32_t count = node->count.get();
    const auto place =
        static_cast<std::uint32_t>(node->lower_bound(key, inner ? count - 1 : count));
    const Visit& visit = path.visits[path.depth] = {node, version, count, place};
    if (!inner) return true;
    if (place > 0) path.keys.low = node->keys[place - 1].get() + 1;
    if (place + 1 < count) path.keys.high = node->keys[place].get();
    node = node->child(place);
    if (!visit.unchanged()) return false;
    if (height == 1) prefetch_object(*node);  // the nodes above the leaves are mostly in a cache
    version = node->await_version();
    if (!visit.unchanged()) return false;
  }
}

void BTree::descend(IndexKey key, Path& path) const {
  while (!try_descend(key, path)) {
  }
}

// A leaf at the same version still has all the keys that it had.
BTree::Visit BTree::leaf_for(IndexKey key, Finger& finger) const {
  if (Node* leaf = finger.leaf_; leaf != nullptr && finger.keys_.has(key) &&
                                 leaf->version.load(std::memory_order_acquire) == finger.version_) {
    const std::uint32_t count = leaf->count.get();
    const bool appends = count > 0 && leaf->keys[count - 1].get() < key;
    return {leaf, finger.version_, count,
            appends ? count : static_cast<std::uint32_t>(leaf->lower_bound(key, count))};
  }
  Path path;
  descend(key, path);
  finger.leaf_ = path.leaf().node;
  finger.version_ = path.leaf().version;
  finger.keys_ = path.keys;
  return path.leaf();
}

std::optional<Key> BTree::find(IndexKey key) const {
  for (Finger finger;;) {
    const Visit leaf = leaf_for(key, finger);
    const auto slot =
        leaf.holds(key) ? std::optional(leaf.node->entry(leaf.place).slot) : std::nullopt;
    if (leaf.unchanged()) return slot;
  }
}

std::optional<IndexEntry> BTree::successor(IndexKey key, Finger& finger) const {
  const Visit leaf = leaf_for(key, finger);
  IndexEntry entry = leaf.place < leaf.count ? leaf.node->entry(leaf.place) : IndexEntry{};
  if (leaf.unchanged()) {
    if (leaf.place < leaf.count) return entry;
    if (finger.keys_.high == KeyRange{}.high) return std::nullopt;
    key = finger.keys_.high + 1;
  }
  return scan(key, Direction::Ascending, {&entry, 1}) == 1 ? std::optional(entry) : std::nullopt;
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

Key BTree::find_or_add(IndexKey key, Key offered, Finger& finger) {
  for (;;) {
    const Visit leaf = leaf_for(key, finger);
    if (leaf.holds(key)) {
      const Key slot = leaf.node->entry(leaf.place).slot;
      if (leaf.unchanged()) return slot;
    } else if (leaf.count == fanout_) {
      make_room(key);
    } else if (leaf.try_lock()) {
      leaf.node->insert(leaf.place, key, raw(offered));
      leaf.unlock();
      finger.version_ = leaf.next_version();
      return offered;
    }
  }
}

// Splits the highest of the full nodes that end the key's path, unless another writer is in the
// way.
void BTree::make_room(IndexKey key) {
  Path path;
  descend(key, path);
  if (path.leaf().count < fanout_) return;
  std::size_t depth = path.depth;
  while (depth > 0 && path.visits[depth - 1].count == fanout_) --depth;
  const Visit& full = path.visits[depth];
  Node& node = *full.node;
  if (!full.try_lock()) return;
  if (depth == 0) {
    node.values[0].set(copy_of(node, 0));
    node.count.set(1);
    node.height.set(static_cast<std::uint16_t>(node.height.get() + 1));
  } else if (const Visit& parent = path.visits[depth - 1]; parent.try_lock()) {
    // Keys that come in order are cut where they arrive, so that they leave full leaves behind.
    const bool in_order = depth == path.depth && full.place == node.after_latest;
    const std::size_t cut =
        in_order ? std::clamp<std::size_t>(full.place, fanout_ / 2, fanout_ - 1) : fanout_ / 2;
    const IndexKey bound =
        depth == path.depth ? node.keys[cut].get() - 1 : node.keys[cut - 1].get();
    const Word right = copy_of(node, cut);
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
  const LatchGuard guard(nodes_latch_);
  retired_.push_back({epochs_.now(), &node});
  if (retired_.size() == 1) has_retired_.store(true, std::memory_order_relaxed);
}

// It stops before the leaf, which is the one node that is unlikely to be in a cache.
void BTree::prefetch(IndexKey key) const {
  for (const Node* node = root_;;) {
    const Word version = node->await_version();
    const std::size_t height = node->height.get();
    if (height == 0) return;
    const Node* child = node->child(node->lower_bound(key, node->count.get() - 1));
    if (node->version.load(std::memory_order_acquire) != version) return;
    if (height == 1) return prefetch_object(*child);
    node = child;
  }
}

std::vector<IndexEntry> BTree::entries() const {
  std::vector<IndexEntry> all;
  root_->append_entries(all);
  return all;
}

}  // namespace locklab
