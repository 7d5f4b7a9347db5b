// The lock manager. It has no table: each object's queue hangs from a word beside the object.
//
// Thread safety: a Locker belongs to its client. Latch order: a client holds one queue's latch at
// a time, and under it takes only latches under which nothing is taken.
//
// 1. Every operation has a request of its own, so an upgrade is a holder's second request.
// 2. A request is granted when no other transaction's request stands in its way: a granted one
//    that it conflicts with or that it is recoverable against but has not completed; or, under
//    FIFO and unless it is converting, an earlier waiter that it does not commute with.
//    A rule may waive granted ones.
// 3. Whoever changes a queue grants every waiter that 2 now allows, before unlatching it. So no
//    wake-up is missed, and a timeout that races a grant is settled under the latch.
// 4. A waiter has an edge to everyone in its way. One who overtakes it adds that edge for it.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "locklab/status.h"
#include "runtime/base/arena.h"
#include "runtime/locking/dependency_graph.h"
#include "runtime/locking/lock_request.h"

namespace locklab {

enum class GrantOrder : std::uint8_t { Fifo, Barging };

enum class DeadlockPolicy : std::uint8_t {
  Detect,      // search for a cycle whenever a request blocks
  NoWait,      // abort instead of waiting
  WaitDie,     // wait only for younger transactions; otherwise abort
  WoundWait,   // abort the younger transactions in the way; wait for older ones
  Wait,        // leave it to the timeout
  Impossible,  // the callers' discipline rules deadlocks out, so a wait is never given up
};

enum class VictimChoice : std::uint8_t { Requester, Youngest, LeastWork };

// A cycle of commit dependencies is closed by no wait, so it can only be found at a commit.
enum class DependencyCycles : std::uint8_t { Detect, LeftToCaller };

struct LockPolicy {
  DeadlockPolicy deadlocks = DeadlockPolicy::Detect;
  VictimChoice victim = VictimChoice::Requester;
  GrantOrder grant = GrantOrder::Fifo;
  WaitLimit timeout;
  DependencyCycles dependency_cycles = DependencyCycles::Detect;
};

// What the lockers of one level share.
struct LockManager {
  LockManager(std::size_t clients, const LockPolicy& lock_policy)
      : policy(lock_policy), graph(clients), lockers(clients) {}

  LockPolicy policy;
  DependencyGraph graph;
  std::vector<Locker*> lockers;  // by client
};

// Several lockers that are one transaction in the graph, as PostgreSQL's parallel workers are. The
// first to begin is the leader. Each member searches for cycles before it waits and when it seals.
// REQUIRES: members begin one at a time; their requests commute; victims are requesters; and the
// leader is the first to release, once all the members are idle.
struct LockGroup {
  const Locker* leader = nullptr;
  TransactionRef transaction;
  Latch edge_latch;  // the transaction's edges have several writers
};

// The locks of one client's current transaction; at the page level, of its current operation.
class alignas(kCacheLine) Locker {
 public:
  Locker(LockManager& manager, Waiter& waiter);
  Locker(const Locker&) = delete;
  Locker& operator=(const Locker&) = delete;

  // Gives the next transaction its age, for the policies that go by it. A group must last until
  // release_all() returns. REQUIRES: the locker holds nothing.
  void begin(Instant submitted, LockGroup* group = nullptr) {
    submitted_.store(submitted, std::memory_order_relaxed);
    if (group != nullptr) join(*group);
  }

  // Blocks until granted; the request is then latest(). Anything but Ok obliges the caller to
  // abort.
  [[gnu::always_inline]] Status acquire(Atomic<Word>& queue, const ConflictRule& rule, Mode mode,
                                        const LockDetail* detail = nullptr) {
    if (preemptible_ && graph_.doomed(self_)) return cause_of_doom();
    LockRequest& request = make_request(queue, rule, mode, detail);
    return LockQueue::try_join_empty(queue, request) ? Status::Ok : acquire_contended(request);
  }
  // Waits whatever the policy says. REQUIRES: the locker holds nothing, so that it closes no cycle;
  // and victims are requesters.
  void acquire_without_abort(Atomic<Word>& queue, const ConflictRule& rule, Mode mode);
  [[nodiscard]] LockRequest& latest() const { return *latest_; }

  // Runs `effect` under the queue's latch, and marks the operation completed. Needed only under a
  // rule that lets others touch the object before this transaction ends.
  template <class Action>
  void complete(LockRequest& request, const Action& effect) {
    {
      LockQueue queue(*request.queue);
      effect();
      request.state.store(LockState::Completed, std::memory_order_relaxed);
      queue.move_to_back(request);
      if (&*queue.begin() != &request) grant_waiters(queue);
    }
    wake_others();
  }

  // Promises the commit, unless that would leave a cycle that nobody could break.
  Status seal();
  // A sealed transaction is only pseudo-committed for as long as it has a predecessor.
  [[nodiscard]] bool has_predecessor() const { return graph_.has_predecessor(self_); }
  void await_predecessors(Instant deadline = kNever) { graph_.await_predecessors(self_, deadline); }

  // Tells searches that this transaction is about to abort, so that no other transaction is aborted
  // for a cycle through it.
  void give_up() { graph_.doom(self_); }
  // Ends the transaction.
  void release_all();

  // Other lockers may ask for this under the latch of a queue that holds one of its requests.
  [[nodiscard]] TransactionRef self() const { return self_; }

  // Memory that lasts as long as the locks.
  Arena& arena() { return arena_; }

  // These describe its waits for a report. REQUIRES: no other locker is in use.
  [[nodiscard]] std::vector<ClientId> blockers() const;
  [[nodiscard]] std::vector<ClientId> predecessors() const { return graph_.predecessors(self_); }
  [[nodiscard]] std::vector<ClientId> last_cycle() const;

 private:
  enum class Place : std::uint8_t { Ahead, Behind };
  enum class Admission : std::uint8_t { Granted, Queued, Refused };

  [[gnu::always_inline]] LockRequest& make_request(Atomic<Word>& queue, const ConflictRule& rule,
                                                   Mode mode, const LockDetail* detail) {
    latest_ = &arena_.make<LockRequest>(this, latest_, &queue, &rule, detail, mode);
    return *latest_;
  }
  Status acquire_contended(LockRequest& request);
  Admission enqueue(LockRequest& request);
  Status await_grant(LockRequest& request);
  Status withdraw(LockRequest& request, Status cause);

  // In deadlock_policy.cpp.
  [[nodiscard]] bool older_than(const Locker& other) const;
  [[nodiscard]] bool may_wait_for(const Locker& holder) const;
  void arbitrate(Locker& waiter, Locker& holder);
  [[nodiscard]] Status cause_of_doom() const;
  [[nodiscard]] TransactionRef choose_victim(const std::vector<TransactionRef>& cycle) const;
  bool break_cycles(VictimChoice choice);
  void remember(const std::vector<TransactionRef>& cycle);

  [[nodiscard]] Compatibility relation(const LockRequest& request, const LockRequest& other,
                                       Place place) const;
  template <class Visitor>
  bool any_related(const LockQueue& queue, const LockRequest& request, Compatibility wanted,
                   const Visitor& visit) const;
  [[nodiscard]] bool obstructed(const LockQueue& queue, const LockRequest& request) const;
  bool grantable(const LockQueue& queue, const LockRequest& request);
  void join(LockGroup& group);
  void add_edge(Locker& waiter, Locker& holder);
  void add_edges(const LockQueue& queue, const LockRequest& request, Compatibility kind);
  void note_overtaking(const LockQueue& queue, const LockRequest& request, LockState outcome);
  void grant(const LockQueue& queue, LockRequest& request);
  void grant_waiters(const LockQueue& queue);
  void wake_others() {
    for (const Waiter* other : to_wake_) waiter_.wake(*other);
    to_wake_.clear();
  }

  LockPolicy policy_;
  bool preemptible_;  // whether another transaction can doom this one
  DependencyGraph& graph_;
  const std::vector<Locker*>& lockers_;
  Waiter& waiter_;
  Atomic<Instant> submitted_;
  Atomic<std::uint32_t> work_;  // its requests, counted when it last met another
  TransactionRef self_;         // others read it under the latch of a queue that holds our request
  Arena arena_;
  LockRequest* latest_ = nullptr;
  std::vector<Waiter*> to_wake_;  // once the latch is released
  DependencyGraph::Search search_;
  mutable Latch cycle_latch_;
  std::vector<ClientId> last_cycle_ LOCKLAB_GUARDED_BY(cycle_latch_);
  LockGroup* group_ = nullptr;
  TransactionRef own_;  // what self_ goes back to when the locker leaves a group
  std::vector<const LockRequest*> obstacles_;
};

}  // namespace locklab
