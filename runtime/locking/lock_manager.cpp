#include "runtime/locking/lock_manager.h"

namespace locklab {
namespace {

bool is_waiting(const LockRequest& request) {
  return request.state.load(std::memory_order_acquire) == LockState::Waiting;
}

}  // namespace

Locker::Locker(LockManager& manager, Waiter& waiter)
    : policy_(manager.policy),
      preemptible_(policy_.deadlocks == DeadlockPolicy::WoundWait ||
                   policy_.victim != VictimChoice::Requester),
      graph_(manager.graph),
      lockers_(manager.lockers),
      waiter_(waiter),
      self_(graph_.attach(waiter)) {
  manager.lockers[raw(waiter.id())] = this;
}

// `place` is where `other` stands relative to `request`.
Compatibility Locker::relation(const LockRequest& request, const LockRequest& other,
                               Place place) const {
  if (other.owner == request.owner) return Compatibility::Commutes;
  const LockState state = other.state.load(std::memory_order_relaxed);
  if (state == LockState::Waiting &&
      (place == Place::Behind || request.converting || policy_.grant == GrantOrder::Barging)) {
    return Compatibility::Commutes;
  }
  const Compatibility entry = request.rule->between(request, other);
  return entry == Compatibility::Recoverable && state != LockState::Completed
             ? Compatibility::Conflicts
             : entry;
}

template <class Visitor>
bool Locker::any_related(const LockQueue& queue, const LockRequest& request, Compatibility wanted,
                         const Visitor& visit) const {
  Place place = Place::Ahead;
  for (const LockRequest& other : queue) {
    if (&other == &request) place = Place::Behind;
    if (relation(request, other, place) == wanted && visit(other)) return true;
  }
  return false;
}

bool Locker::obstructed(const LockQueue& queue, const LockRequest& request) const {
  return any_related(queue, request, Compatibility::Conflicts,
                     [](const LockRequest& /*other*/) { return true; });
}

// REQUIRES: a yes is followed by the grant.
bool Locker::grantable(const LockQueue& queue, const LockRequest& request) {
  if (!obstructed(queue, request)) return true;
  if (!request.rule->may_waive()) return false;
  obstacles_.clear();
  const bool behind_waiter =
      any_related(queue, request, Compatibility::Conflicts, [this](const LockRequest& other) {
        obstacles_.push_back(&other);
        return is_waiting(other);
      });
  return !behind_waiter && request.rule->waive(request, obstacles_);
}

void Locker::add_edge(Locker& waiter, Locker& holder) {
  if (waiter.group_ == nullptr) {
    graph_.add_edge(waiter.self_, holder.self_);
  } else {
    const LatchGuard guard(waiter.group_->edge_latch);
    graph_.add_edge(waiter.self_, holder.self_);
  }
  arbitrate(waiter, holder);
}

void Locker::add_edges(const LockQueue& queue, const LockRequest& request, Compatibility kind) {
  const Locker* previous = nullptr;
  any_related(queue, request, kind, [&](const LockRequest& other) {
    if (other.owner != previous) add_edge(*request.owner, *other.owner);
    previous = other.owner;
    return false;
  });
}

// `outcome` is the state that the request is about to have.
void Locker::note_overtaking(const LockQueue& queue, const LockRequest& request,
                             LockState outcome) {
  if (!request.converting && policy_.grant == GrantOrder::Fifo) return;
  Place place = Place::Behind;
  for (const LockRequest& waiter : queue) {
    if (&waiter == &request) place = Place::Ahead;
    if (waiter.owner == request.owner || !is_waiting(waiter)) continue;
    const bool in_its_way = outcome == LockState::Granted
                                ? waiter.rule->between(waiter, request) != Compatibility::Commutes
                                : relation(waiter, request, place) == Compatibility::Conflicts;
    if (in_its_way) add_edge(*waiter.owner, *request.owner);
  }
}

// The owner may run on as soon as it sees the grant, so its edges are added first.
void Locker::grant(const LockQueue& queue, LockRequest& request) {
  add_edges(queue, request, Compatibility::Recoverable);
  note_overtaking(queue, request, LockState::Granted);
  request.state.store(LockState::Granted, std::memory_order_release);
}

void Locker::grant_waiters(const LockQueue& queue) {
  for (LockRequest& request : queue) {
    if (!is_waiting(request) || !grantable(queue, request)) continue;
    to_wake_.push_back(&request.owner->waiter_);
    grant(queue, request);
  }
}

Locker::Admission Locker::enqueue(LockRequest& request) {
  LockQueue queue(*request.queue);
  request.converting = queue.find([this](const LockRequest& other) {
    return other.owner->self_ == self_;
  }) != nullptr;
  request.state.store(LockState::Waiting, std::memory_order_relaxed);
  queue.insert(request, [&](const LockRequest& other) {
    return request.converting && !other.converting && is_waiting(other);
  });
  if (grantable(queue, request)) {
    grant(queue, request);
    return Admission::Granted;
  }
  const auto forbidden = [this](const LockRequest& other) { return !may_wait_for(*other.owner); };
  if (any_related(queue, request, Compatibility::Conflicts, forbidden)) {
    queue.remove(request);
    latest_ = request.earlier;
    return Admission::Refused;
  }
  add_edges(queue, request, Compatibility::Conflicts);
  note_overtaking(queue, request, LockState::Waiting);
  return Admission::Queued;
}

Status Locker::acquire_contended(LockRequest& request) {
  if (policy_.victim == VictimChoice::LeastWork) {
    std::uint32_t work = 0;
    for (const LockRequest* made = latest_; made != nullptr; made = made->earlier) ++work;
    work_.store(work, std::memory_order_relaxed);
  }
  const Admission admission = enqueue(request);
  wake_others();
  if (admission == Admission::Queued) return await_grant(request);
  return admission == Admission::Granted ? Status::Ok : Status::Conflict;
}

void Locker::acquire_without_abort(Atomic<Word>& queue, const ConflictRule& rule, Mode mode) {
  LockRequest& request = make_request(queue, rule, mode, nullptr);
  if (enqueue(request) == Admission::Queued) waiter_.wait([&] { return !is_waiting(request); });
}

Status Locker::await_grant(LockRequest& request) {
  waiter_.count_block();
  if (policy_.deadlocks == DeadlockPolicy::Detect) break_cycles(policy_.victim);
  const auto settled = [&] { return !is_waiting(request) || graph_.doomed(self_); };
  if (policy_.deadlocks == DeadlockPolicy::Impossible) {
    waiter_.wait(settled);
  } else if (waiter_.wait(settled, waiter_.deadline(policy_.timeout)) == Wake::TimedOut) {
    return withdraw(request, Status::Timeout);
  }
  return graph_.doomed(self_) ? withdraw(request, cause_of_doom()) : Status::Ok;
}

Status Locker::withdraw(LockRequest& request, Status cause) {
  {
    LockQueue queue(*request.queue);
    if (cause == Status::Timeout && !is_waiting(request)) return Status::Ok;
    give_up();
    queue.remove(request);
    latest_ = request.earlier;
    grant_waiters(queue);
  }
  wake_others();
  return cause;
}

Status Locker::seal() {
  if (policy_.dependency_cycles == DependencyCycles::Detect && has_predecessor() &&
      break_cycles(VictimChoice::Requester)) {
    return Status::DependencyCycle;
  }
  return !preemptible_ || graph_.seal(self_) ? Status::Ok : cause_of_doom();
}

void Locker::join(LockGroup& group) {
  if (group.leader == nullptr) {
    group.leader = this;
    group.transaction = self_;
  }
  own_ = std::exchange(self_, group.transaction);
  group_ = &group;
}

// The end comes first, or those who are then granted would find a live edge to this transaction.
void Locker::release_all() {
  const bool follower = group_ != nullptr && group_->leader != this;
  const TransactionRef next = follower ? own_ : graph_.end(self_);
  for (LockRequest* request = latest_; request != nullptr; request = request->earlier) {
    if (LockQueue::try_leave_alone(*request->queue, *request)) continue;
    {
      LockQueue queue(*request->queue);
      queue.remove(*request);
      grant_waiters(queue);
    }
    wake_others();
  }
  self_ = next;
  group_ = nullptr;
  latest_ = nullptr;
  arena_.reset();
}

std::vector<ClientId> Locker::blockers() const {
  std::vector<ClientId> clients;
  if (latest_ == nullptr || !is_waiting(*latest_)) return clients;
  any_related(LockQueue(*latest_->queue), *latest_, Compatibility::Conflicts,
              [&](const LockRequest& other) {
                clients.push_back(other.owner->waiter_.id());
                return false;
              });
  return clients;
}

}  // namespace locklab
