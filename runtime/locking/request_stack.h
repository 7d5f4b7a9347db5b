// The requests that one locker has been granted, with the latest on top. Not thread-safe.
//
// The stack is one doubly linked chain whose part above the top is spare. So a warmed-up locker
// allocates nothing, taking a request sets no link, and any request can leave in constant time.
#pragma once

#include <cstddef>
#include <deque>
#include <unordered_map>

#include "runtime/locking/lock_queue.h"

namespace locklab {

class RequestStack {
 public:
  explicit RequestStack(LockOwner& owner) : owner_(owner) {}
  RequestStack(const RequestStack&) = delete;
  RequestStack& operator=(const RequestStack&) = delete;

  [[nodiscard]] bool has_spare() const { return top_->later != nullptr; }
  // Fills in the first spare request, which push() then makes the top.
  [[gnu::always_inline]] LockRequest& prepare(Atomic<Word>& queue, const ConflictRule& rule,
                                              Mode mode, const LockDetail* detail) {
    if (!has_spare()) grow();
    return prepare_spare(queue, rule, mode, detail);
  }
  // REQUIRES: has_spare().
  [[gnu::always_inline]] LockRequest& prepare_spare(Atomic<Word>& queue, const ConflictRule& rule,
                                                    Mode mode, const LockDetail* detail) {
    LockRequest& request = *top_->later;
    request.queue = &queue;
    request.rule = &rule;
    request.detail = detail;
    request.attachment = nullptr;
    request.previous = request.next = nullptr;
    request.mode = mode;
    request.state = LockState::Granted;
    return request;
  }
  void push() { push(*top_->later); }
  void push(LockRequest& prepared) {
    top_ = &prepared;
    ++size_;
  }
  [[nodiscard]] std::size_t size() const { return size_; }

  // The top of an empty stack is a request with no queue.
  [[nodiscard]] LockRequest& top() const { return *top_; }
  void move_to_top(LockRequest& request);
  void remove(LockRequest& request);

  // Calls visit(request) from the top down, and then empties the stack.
  template <class Visitor>
  void drain(const Visitor& visit) {
    for (LockRequest* held = std::exchange(top_, &bottom_); held != &bottom_; held = held->earlier)
      visit(*held);
    size_ = 0;
    if (indexed_ != &bottom_) forget_index();
  }

  // This locker's granted request in the latched queue at `word`, or null. It takes constant time,
  // amortised. REQUIRES: the queue's rule is plain, so that there is at most one.
  LockRequest* find(const LockQueue& queue, const Atomic<Word>& word);

 private:
  [[gnu::noinline]] void grow();
  void forget_index();

  LockOwner& owner_;
  LockRequest bottom_;
  LockRequest* top_ = &bottom_;
  std::size_t size_ = 0;
  // The requests up to indexed_, by queue. Only a long transaction in a long queue needs them.
  LockRequest* indexed_ = &bottom_;
  std::unordered_map<const Atomic<Word>*, LockRequest*> index_;
  std::deque<LockRequest> storage_;
};

}  // namespace locklab
