// Who must end before whom: waits and commit dependencies in one lock-free graph.
//
// Thread safety: nothing here takes a latch or a mutex. Members marked "owner" are for the client
// whose slot it is.
//
// Each client has a slot, and each of its transactions is a new generation of it. An edge A -> B
// says that A cannot end before B has ended.
//
// Invariants
// 1. An edge names a generation, so it dies when its target ends and is never removed. A request
//    that stops waiting for a live B has a commit dependency on B, so the edge stays true.
// 2. A's edges have one writer at a time: A, or while A waits, whoever latches the queue that A
//    waits in. Lockers that share one transaction take turns under a latch of their own.
// 3. A transaction is open, then doomed or sealed, then ended. A doomed one ends without waiting
//    for any other, so searches pass it over. A sealed one has been promised its commit: it gets
//    no new edge and cannot be doomed. (Where transactions doom only themselves, no mark is
//    needed.)
// 4. A transaction searches before each wait and before it is sealed. Each new edge leaves from,
//    or points to, a transaction that has such a search still before it.
//
// No cycle is missed. Take the last edge to complete a cycle. By 4 a member searches afterwards,
// and by 1 it finds all the other edges still there, unless a member has been doomed or has ended.
//
// No cycle is invented. A search reads slots while they change, and may follow edges of a slot's
// next user. So it then checks that every member is still the same generation, and not doomed.
// Generations only advance, so at the start of that check all those edges existed together. Two
// searches can confirm one cycle at the same instant; then both abort, which is safe.
//
// No wake-up is missed. A dependent joins its predecessor's stack of watchers by a compare-and-swap
// on the very word that holds the generation, and end() takes the stack and advances the
// generation in one exchange. Either the dependent is on the stack, or it sees the end.
//
// Memory order. The first argument needs a total order: when A and B each add an edge and then
// read the other's, one must see both. Acquire and release do not give that, since they let a load
// pass an earlier store, as ARM and x86 both do. So the edges, their count, `awaited` and `state`
// are sequentially consistent. That costs only the contended path, and one exchange at the end.
// Two things are weaker. A watcher's link is relaxed: the compare-and-swap on `state` publishes it.
// end() clears the count and `awaited` with release stores after the exchange: a search that reads
// the cleared count then sees the new generation, and the next transaction becomes visible to
// others only through a later release on a lock word.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "runtime/base/sync.h"
#include "runtime/locking/waiter.h"

namespace locklab {

// One transaction: a slot and a generation.
class TransactionRef {
 public:
  static constexpr unsigned kSlotBits = 22;

  TransactionRef() = default;
  TransactionRef(ClientId client, std::uint64_t generation)
      : bits_(generation << kSlotBits | raw(client)) {}

  [[nodiscard]] ClientId client() const {
    return static_cast<ClientId>(bits_ & ((1U << kSlotBits) - 1));
  }
  [[nodiscard]] std::uint64_t generation() const { return bits_ >> kSlotBits; }
  friend bool operator==(TransactionRef, TransactionRef) = default;

 private:
  std::uint64_t bits_ = 0;
};

class DependencyGraph {
 public:
  // A breadth-first search's memory, kept by its client so that searching does not allocate.
  class Search;

  explicit DependencyGraph(std::size_t clients) : slots_(clients) {}

  // Owner, before anything else. Returns its first transaction.
  TransactionRef attach(Waiter& waiter);

  // REQUIRES: invariants 2 and 4.
  void add_edge(TransactionRef from, TransactionRef to);

  // Owner. The members of a shortest confirmed cycle, starting with `self`; empty if there is none.
  // The result lives in `search`.
  const std::vector<TransactionRef>& find_cycle(TransactionRef self, Search& search) const;

  // Each fails if the transaction is no longer open.
  bool doom(TransactionRef victim) { return close(victim, kDoomed); }
  bool seal(TransactionRef self) { return close(self, kSealed); }
  [[nodiscard]] bool doomed(TransactionRef self) const {
    return (slot(self).state.load() & kDoomed) != 0;
  }

  [[nodiscard]] bool sealed(TransactionRef transaction) const {
    return (slot(transaction).state.load() & kSealed) != 0;
  }

  // Owner.
  [[nodiscard]] bool has_predecessor(TransactionRef self) const;
  [[nodiscard]] std::vector<ClientId> predecessors(TransactionRef self) const;
  // Owner. Parks until all its predecessors have ended. After the deadline it may still be on one's
  // stack. REQUIRES: it is sealed, and its last call before end() has no deadline.
  void await_predecessors(TransactionRef self, Instant deadline);
  // Owner. Wakes its dependents, and returns the slot's next transaction.
  TransactionRef end(TransactionRef self);

 private:
  // A slot's state: generation | sealed | doomed | the first watcher's slot plus one, or zero.
  static constexpr std::uint64_t kDoomed = std::uint64_t{1} << TransactionRef::kSlotBits;
  static constexpr std::uint64_t kSealed = kDoomed << 1U;
  static constexpr std::uint64_t kWatcherMask = kDoomed - 1;
  static constexpr unsigned kGenerationShift = TransactionRef::kSlotBits + 2;

  // Blocks are added but never freed, so a search may walk them at any time.
  struct EdgeBlock {
    static constexpr std::uint32_t kEdges = 15;
    std::array<Atomic<TransactionRef>, kEdges> targets;
    Atomic<EdgeBlock*> next;
  };

  struct alignas(kCacheLine) Slot {
    Atomic<std::uint64_t> state;
    Atomic<std::uint32_t> edge_count;
    Atomic<bool> awaited;   // some edge may point here; if none does, it is in no cycle
    Atomic<bool> watching;  // it is on a predecessor's stack
    Atomic<std::uint64_t> next_watcher;
    Waiter* waiter = nullptr;
    EdgeBlock edges;
    std::vector<std::unique_ptr<EdgeBlock>> more_edges;  // the edge writer's
  };

  Slot& slot(TransactionRef transaction) { return slots_[raw(transaction.client())]; }
  [[nodiscard]] const Slot& slot(TransactionRef transaction) const {
    return slots_[raw(transaction.client())];
  }
  static bool is_state_of(std::uint64_t state, TransactionRef transaction) {
    return state >> kGenerationShift == transaction.generation();
  }
  [[nodiscard]] bool live(TransactionRef transaction) const {
    return is_state_of(slot(transaction).state.load(), transaction);
  }
  [[nodiscard]] bool can_be_in_cycle(TransactionRef transaction) const;
  bool close(TransactionRef transaction, std::uint64_t verdict);
  bool watch(TransactionRef self, TransactionRef predecessor);
  bool trace_cycle(TransactionRef self, Search& search) const;
  template <class SlotType, class Visitor>
  static bool any_edge(SlotType& source, const Visitor& visit);

  std::vector<Slot> slots_;
};

class DependencyGraph::Search {
  friend class DependencyGraph;

  struct Visit {
    TransactionRef transaction;
    std::uint32_t parent = 0;  // index into visits_
  };

  void start(TransactionRef self);
  // Appends a visit unless the transaction has had one.
  void visit(TransactionRef transaction, std::uint32_t parent);
  std::uint32_t& bucket(TransactionRef transaction);

  std::vector<Visit> visits_;
  std::vector<std::uint32_t> buckets_;  // open addressing: an index into visits_ plus one
  std::vector<TransactionRef> cycle_;
};

}  // namespace locklab
