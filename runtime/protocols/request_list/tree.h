// A top-level transaction and its subtransactions.
//
// Thread safety: a node's plain fields belong to its client, or while it waits for its children, to
// the child whose turn it is to commit. The tree's latch is taken after a record's.
//
// 1. A node's operations and children are numbered in one sequence. The path of those numbers from
//    the root is the precedence number. A retry is a new node with the same number.
// 2. A node is active, then doomed or committed, by one compare-and-swap.
// 3. Siblings commit in precedence order, and before their parent.
#pragma once

#include <cstdint>
#include <memory>
#include <set>
#include <vector>

#include "locklab/status.h"
#include "runtime/base/arena.h"
#include "runtime/mechanisms/timestamps.h"

namespace locklab::request_list {

struct Request;
class Tree;

class Subtransaction {
 public:
  // The reason why it or an ancestor must abort, or Ok.
  [[nodiscard]] Status doom() const {
    for (const Subtransaction* node = this; node != nullptr; node = node->parent) {
      const std::uint8_t state = node->state_.load();
      if (state != kActive && state != kCommitted) return Status{state};
    }
    return Status::Ok;
  }
  [[nodiscard]] bool committed() const { return state_.load() == kCommitted; }
  [[nodiscard]] bool is_within(const Subtransaction& ancestor) const {
    return this == &ancestor || (depth > ancestor.depth && parent->is_within(ancestor));
  }
  bool try_commit() { return state_.replace(kActive, kCommitted); }

  Tree* tree = nullptr;
  Subtransaction* parent = nullptr;
  Client* client = nullptr;
  std::uint32_t position = 0;  // in its parent
  std::uint32_t depth = 0;
  std::uint32_t next_position = 0;
  Atomic<std::uint32_t> work;  // its requests, and those of its committed children
  Request* observers = nullptr;
  Request* mutators = nullptr;
  Arena arena;

 private:
  friend class Tree;
  static constexpr std::uint8_t kActive = raw(Status::Ok);
  static constexpr std::uint8_t kCommitted = 0xFF;

  Atomic<std::uint8_t> state_;             // or the cause of its doom
  std::set<std::uint32_t> open_children_;  // under the tree's latch
};

// Nodes stay where they are until the next open(), since requests point to them.
class Tree {
 public:
  Subtransaction& open(Timestamp drawn, Client& client);
  Subtransaction& add_child(Subtransaction& parent, std::uint32_t position, Client& client);
  Subtransaction& root() { return root_; }

  [[nodiscard]] bool is_turn_of(const Subtransaction& child) const;
  // It has committed, or aborted for good.
  void close_child(const Subtransaction& child);

  // Dooms the youngest uncommitted ancestor of `node`. Fails if the whole tree has committed.
  bool doom(Subtransaction& node, Status cause, Client& by);
  // All the requests made so far, in any attempt.
  [[nodiscard]] std::uint32_t work() const;

  Timestamp timestamp{};

 private:
  void reset(Subtransaction& node, Client& client);

  Subtransaction root_;
  mutable Latch latch_;
  std::vector<std::unique_ptr<Subtransaction>> nodes_ LOCKLAB_GUARDED_BY(latch_);
  Atomic<std::size_t> used_;  // changed under the latch, or when no request is listed
};

}  // namespace locklab::request_list
