// The part of a Locker that decides who gives way.
#include <algorithm>
#include <tuple>

#include "runtime/locking/lock_manager.h"

namespace locklab {

bool Locker::older_than(const Locker& other) const {
  const auto age = [](const Locker& locker) {
    return std::tuple(locker.submitted_.load(std::memory_order_relaxed), locker.waiter_.id());
  };
  return age(*this) < age(other);
}

bool Locker::may_wait_for(const Locker& holder) const {
  if (policy_.deadlocks == DeadlockPolicy::WaitDie) return older_than(holder);
  return policy_.deadlocks != DeadlockPolicy::NoWait;
}

// Called for every new edge, also one that is added for a sleeping waiter when it is overtaken.
// So edges between open transactions all point one way in age, and form no cycle.
void Locker::arbitrate(Locker& waiter, Locker& holder) {
  const bool wounds = policy_.deadlocks == DeadlockPolicy::WoundWait && waiter.older_than(holder);
  if (!wounds && waiter.may_wait_for(holder)) return;
  const Locker& loser = wounds ? holder : waiter;
  if (graph_.doom(loser.self_)) to_wake_.push_back(&loser.waiter_);
}

Status Locker::cause_of_doom() const {
  if (policy_.deadlocks == DeadlockPolicy::WoundWait) return Status::Wounded;
  return policy_.deadlocks == DeadlockPolicy::WaitDie ? Status::Conflict : Status::Deadlock;
}

TransactionRef Locker::choose_victim(const std::vector<TransactionRef>& cycle) const {
  TransactionRef victim = self_;
  for (const TransactionRef member : cycle) {
    const Locker& chosen = *lockers_[raw(victim.client())];
    const Locker& other = *lockers_[raw(member.client())];
    const bool cheaper = policy_.victim == VictimChoice::Youngest
                             ? chosen.older_than(other)
                             : other.work_.load(std::memory_order_relaxed) <
                                   chosen.work_.load(std::memory_order_relaxed);
    if (cheaper && !graph_.sealed(member)) victim = member;
  }
  return victim;
}

// Dooms one member of each cycle through this transaction. Returns whether it doomed itself.
bool Locker::break_cycles(VictimChoice choice) {
  for (;;) {
    const std::vector<TransactionRef>& cycle = graph_.find_cycle(self_, search_);
    if (cycle.empty()) return false;
    const TransactionRef victim = choice == VictimChoice::Requester ? self_ : choose_victim(cycle);
    if (!graph_.doom(victim)) continue;
    Locker& loser = victim == self_ ? *this : *lockers_[raw(victim.client())];
    loser.remember(cycle);
    if (victim == self_) return true;
    waiter_.wake(loser.waiter_);
  }
}

void Locker::remember(const std::vector<TransactionRef>& cycle) {
  const LatchGuard guard(cycle_latch_);
  last_cycle_.clear();
  for (const TransactionRef member : cycle) last_cycle_.push_back(member.client());
  std::rotate(last_cycle_.begin(), std::find(last_cycle_.begin(), last_cycle_.end(), waiter_.id()),
              last_cycle_.end());
}

std::vector<ClientId> Locker::last_cycle() const {
  const LatchGuard guard(cycle_latch_);
  return last_cycle_;
}

}  // namespace locklab
