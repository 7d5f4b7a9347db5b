// A singly linked list that hangs from one control word, which is also its latch.
//
// The word is zero, or the head's address with two flags: "latched", and "crowded" if the list has
// more than one node. So a node alone in its list joins and leaves with one compare-and-swap.
//
// 1. A LatchedList holds the latch from construction to destruction. Its client must not park.
// 2. A node's fields, `next` included, are read and written by others only under the latch.
#pragma once

#include <bit>
#include <utility>

#include "locklab/types.h"
#include "runtime/base/sync.h"

namespace locklab {

template <class Node>
class LatchedList {
 public:
  // REQUIRES: node.next is null.
  static bool try_join_empty(Atomic<Word>& word, Node& node) {
    return word.replace(0, std::bit_cast<Word>(&node), std::memory_order_acq_rel);
  }
  static bool try_leave_alone(Atomic<Word>& word, Node& node) {
    return word.replace(std::bit_cast<Word>(&node), 0, std::memory_order_acq_rel);
  }

  [[gnu::always_inline]] explicit LatchedList(Atomic<Word>& word) : word_(&word) {
    for (Spinner spinner;; spinner.pause()) {
      const Word seen = word.load(std::memory_order_relaxed);
      if ((seen & kLatched) == 0 &&
          word.replace(seen, seen | kLatched, std::memory_order_acquire)) {
        head_ = std::bit_cast<Node*>(seen & ~kCrowded);
        return;
      }
    }
  }
  [[gnu::always_inline]] ~LatchedList() {
    if (word_ == nullptr) return;
    const bool crowded = head_ != nullptr && head_->next != nullptr;
    word_->store(std::bit_cast<Word>(head_) | (crowded ? kCrowded : 0), std::memory_order_release);
  }
  LatchedList(LatchedList&& other) noexcept
      : word_(std::exchange(other.word_, nullptr)), head_(other.head_) {}
  LatchedList& operator=(LatchedList&&) = delete;

  struct Iterator {
    Node* node;
    Node& operator*() const { return *node; }
    void operator++() { node = node->next; }
    bool operator==(const Iterator&) const = default;
  };
  [[nodiscard]] Iterator begin() const { return {head_}; }
  [[nodiscard]] Iterator end() const { return {nullptr}; }

  [[nodiscard]] std::size_t length() const {
    std::size_t count = 0;
    for (const Node* node = head_; node != nullptr; node = node->next) ++count;
    return count;
  }

  template <class Predicate>
  Node* find(const Predicate& wanted) const {
    for (Node& node : *this) {
      if (wanted(node)) return &node;
    }
    return nullptr;
  }

  // Before the first node that satisfies `follows`, or else at the end.
  template <class Predicate>
  void insert(Node& node, const Predicate& follows) {
    Node** link = &head_;
    while (*link != nullptr && !follows(**link)) link = &(*link)->next;
    node.next = *link;
    *link = &node;
  }
  void push_back(Node& node) {
    insert(node, [](const Node& /*other*/) { return false; });
  }

  // The rest REQUIRE that the node is in the list.
  void remove(Node& node) { link_to(node) = node.next; }
  // Removes those before the node that satisfy the predicate, which is asked once about each.
  template <class Predicate>
  void remove_before(const Node& node, const Predicate& unwanted) {
    for (Node** link = &head_; *link != &node;) {
      if (unwanted(**link)) {
        *link = (*link)->next;
      } else {
        link = &(*link)->next;
      }
    }
  }
  // Removes the node and all after it, which stay linked to each other. Returns the node.
  Node* cut_at(Node& node) { return std::exchange(link_to(node), nullptr); }
  void move_to_back(Node& node) {
    if (node.next == nullptr) return;
    remove(node);
    push_back(node);
  }

 private:
  static constexpr Word kLatched = 1;
  static constexpr Word kCrowded = 2;

  Node*& link_to(const Node& node) {
    Node** link = &head_;
    while (*link != &node) link = &(*link)->next;
    return *link;
  }

  Atomic<Word>* word_;
  Node* head_ = nullptr;
};

}  // namespace locklab
