// Keeps the graph's waits true as a queue changes. Each locker has one, for the changes that it
// makes. Every call but wake_others() is made under the queue's latch.
//
// 1. A waiter has an edge to each of its direct blockers: those up to and including its shield. It
//    has no other edge to a live transaction, but for one that is doomed, or that it will have a
//    commit dependency on.
// 2. A waiter's edges are drawn anew when it gains or loses its shield. A search that passes it
//    just then may miss a cycle, so the waiter is told to search again.
// 3. The age policies judge every new edge, also one that is added for a sleeping waiter. So edges
//    between open transactions all point one way in age, and form no cycle.
#pragma once

#include <span>
#include <vector>

#include "runtime/locking/grant_rule.h"
#include "runtime/locking/lock_owner.h"

namespace locklab {

class WaitEdges {
 public:
  WaitEdges(LockManager& manager, Waiter& self)
      : policy_(manager.policy), rule_(policy_), graph_(manager.graph), self_(self) {}

  // The waiter has just taken its place.
  void note_arrival(const LockQueue& queue, const LockRequest& waiter);
  // The waiter has just been removed, and not by a grant in its turn. Its links still show where it
  // stood.
  void note_departure(const LockQueue& queue, const LockRequest& waiter);
  // These requests have just been granted, and their owners do not know it yet.
  void note_holders(const LockQueue& queue, std::span<LockRequest* const> holders);
  // The owner has released or weakened a lock, and its transaction goes on.
  void note_weakening(const LockQueue& queue, const LockOwner& owner);
  // Each of these three has the waiting owner woken.
  void ask_to_search(LockOwner& owner);
  void announce_grant(LockOwner& owner);
  void wake_later(const LockOwner& owner) { to_wake_.push_back(&owner.waiter); }

  // Sends the wake-ups that the calls above have put off until the latch is released.
  void wake_others() {
    for (const Waiter* other : to_wake_) self_.wake(*other);
    to_wake_.clear();
  }

 private:
  void add(const LockRequest& waiter, LockOwner& blocker);
  void draw(const LockQueue& queue, const LockRequest& waiter);
  void redraw(const LockQueue& queue, const LockRequest& waiter);
  void retract_unless_blocked(const LockQueue& queue, const LockRequest& waiter,
                              TransactionRef former);

  const LockPolicy& policy_;
  GrantRule rule_;
  DependencyGraph& graph_;
  Waiter& self_;
  std::vector<const Waiter*> to_wake_;
};

}  // namespace locklab
