// An ordered index: a B+-tree with optimistic lock coupling, after Leis, Scheibner, Kemper and
// Neumann, "The ART of Practical Synchronization".
//
// Thread safety: all members may be called from any thread. REQUIRES: while anyone may erase, each
// caller has entered the tree's epochs.
//
// 1. Each node has a version, which is odd while a writer holds the node. A reader writes nothing:
//    it notes the version, reads, and starts again from the root if the version has changed.
// 2. A reader checks a parent again after noting the child's version. So the child was then the one
//    for its key, and stays so until the child's own version changes.
// 3. A writer locks a node only at the version that it read, and gives up all its locks if it
//    cannot. So it never waits while it holds one.
// 4. A node leaves the tree when it is empty, and is freed once that epoch has passed. Nodes are
// not
//    merged, which in Johnson and Shasha's analysis saves little space for its work.
#pragma once

#include <deque>
#include <memory>
#include <span>

#include "runtime/storage/epochs.h"
#include "runtime/storage/index.h"

namespace locklab {

class BTree final : public Index {
 public:
  static constexpr std::size_t kLargestFanout = 63;  // a node then has 1 KiB

  // A small fanout makes a test of few keys split and remove nodes. REQUIRES: it is at least 4.
  explicit BTree(const Epochs& epochs, std::size_t fanout = kLargestFanout);
  ~BTree() override;
  BTree(const BTree&) = delete;
  BTree& operator=(const BTree&) = delete;

  [[nodiscard]] std::optional<Key> find(IndexKey key) const override;
  Key find_or_add(IndexKey key, Key offered) override;
  bool erase(IndexKey key) override;
  [[nodiscard]] std::vector<IndexEntry> entries() const override;

  // Fills `out` with the entries from this key on, and returns how many there were. A scan is not
  // atomic. It gives every entry that was there throughout, and none that was never there
  // meanwhile.
  [[nodiscard]] std::size_t scan(IndexKey from, Direction direction,
                                 std::span<IndexEntry> out) const;
  // The first entry at this key or above.
  [[nodiscard]] std::optional<IndexEntry> successor(IndexKey key) const {
    IndexEntry entry;
    return scan(key, Direction::Ascending, {&entry, 1}) == 1 ? std::optional(entry) : std::nullopt;
  }

  // Those in the tree, and those that wait to be freed. REQUIRES: nobody is changing the tree.
  [[nodiscard]] std::size_t nodes() const;

 private:
  struct Node;
  struct Visit;
  struct Path;
  struct Retired {
    Epoch epoch;
    std::unique_ptr<Node> node;
  };

  bool try_descend(IndexKey key, Path& path) const;
  void descend(IndexKey key, Path& path) const;
  void make_room(const Path& path);
  bool try_remove(const Path& path, std::size_t keeper);
  void retire(Node& node);

  const Epochs& epochs_;
  std::size_t fanout_;
  std::unique_ptr<Node> root_;  // it stays the root: the tree grows beneath it
  alignas(kCacheLine) mutable Latch retired_latch_;
  std::deque<Retired> retired_ LOCKLAB_GUARDED_BY(retired_latch_);
};

}  // namespace locklab
