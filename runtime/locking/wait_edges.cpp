#include "runtime/locking/wait_edges.h"

namespace locklab {

void WaitEdges::add(const LockRequest& waiter, LockOwner& blocker) {
  LockOwner& blocked = *waiter.owner;
  graph_.add_wait(blocked.client, blocker.transaction);
  if (!policy_.goes_by_age()) return;
  const bool wounds = policy_.deadlocks == DeadlockPolicy::WoundWait;
  if (blocked.older_than(blocker) != wounds) return;
  const LockOwner& loser = wounds ? blocker : blocked;
  if (graph_.doom(loser.transaction, wounds ? Status::Wounded : Status::Conflict))
    to_wake_.push_back(&loser.waiter);
}

void WaitEdges::draw(const LockQueue& queue, const LockRequest& waiter) {
  rule_.any_direct_blocker(queue, waiter, waiter.previous, [&](const LockRequest& blocker) {
    add(waiter, *blocker.owner);
    return false;
  });
}

void WaitEdges::redraw(const LockQueue& queue, const LockRequest& waiter) {
  graph_.retract_waits(waiter.owner->client);
  draw(queue, waiter);
  ask_to_search(*waiter.owner);
}

void WaitEdges::ask_to_search(LockOwner& owner) {
  if (policy_.deadlocks != DeadlockPolicy::Detect) return;
  owner.must_search.store(true);
  to_wake_.push_back(&owner.waiter);
}

void WaitEdges::retract_unless_blocked(const LockQueue& queue, const LockRequest& waiter,
                                       TransactionRef former) {
  const auto is_former = [former](const LockRequest& blocker) {
    return blocker.owner->transaction == former;
  };
  if (!rule_.any_direct_blocker(queue, waiter, waiter.previous, is_former))
    graph_.retract_wait(waiter.owner->client, former);
}

void WaitEdges::note_arrival(const LockQueue& queue, const LockRequest& waiter) {
  draw(queue, waiter);
  rule_.for_each_exposed(queue, waiter.next, [&](const LockRequest& behind) {
    if (rule_.shields(waiter, behind)) {
      redraw(queue, behind);
    } else if (rule_.queues_behind(behind, waiter)) {
      add(behind, *waiter.owner);
    }
  });
}

void WaitEdges::note_departure(const LockQueue& queue, const LockRequest& waiter) {
  const TransactionRef departed = waiter.owner->transaction;
  graph_.retract_waits(waiter.owner->client);
  const bool doomed = graph_.doomed(departed);
  rule_.for_each_exposed(queue, waiter.next, [&](const LockRequest& other) {
    if (rule_.shields(waiter, other)) {
      redraw(queue, other);
    } else if (!doomed && rule_.queues_behind(other, waiter)) {
      retract_unless_blocked(queue, other, departed);
    }
  });
}

void WaitEdges::note_holders(const LockQueue& queue, std::span<LockRequest* const> holders) {
  rule_.for_each_exposed(queue, queue.waiters().first(), [&](const LockRequest& waiter) {
    for (const LockRequest* holder : holders) {
      if (GrantRule::clashes(waiter, *holder)) add(waiter, *holder->owner);
    }
  });
}

void WaitEdges::note_weakening(const LockQueue& queue, const LockOwner& owner) {
  rule_.for_each_exposed(queue, queue.waiters().first(), [&](const LockRequest& waiter) {
    retract_unless_blocked(queue, waiter, owner.transaction);
  });
}

void WaitEdges::announce_grant(LockOwner& owner) {
  graph_.retract_waits(owner.client);
  to_wake_.push_back(&owner.waiter);
  owner.granted.store(true, std::memory_order_release);
}

}  // namespace locklab
