// A group under ISE. Each member locks and waits on its own client, but they are one transaction in
// the dependency graph, the founder's, and have one undo log. So a cycle through any members is an
// ordinary cycle, and the group's changes are kept or undone in the order in which they ran.
//
// 1. The resolution is given once: to commit when the group is closed and every member is ready, to
//    abort on anybody's word before that. A member that has *withdrawn*, by taking back its changes
//    and releasing its locks, counts as ready.
// 2. The founder ends the transaction only when every member has retired, and so is idle.
// 3. The others release their locks and memory only after that. One that has withdrawn stays as
//    long, since the graph knows its client as a member.
#pragma once

#include <vector>

#include "runtime/mechanisms/undo_log.h"
#include "runtime/protocols/ise/group.h"

namespace locklab {

class CooperativeGroup final : public Group {
 public:
  CooperativeGroup(GroupId id, DependencyGraph& graph) : id_(id), graph_(graph) {}

  bool admit() override;
  void commit(Fiber& caller) override;
  void abort(Fiber& caller) override;
  [[nodiscard]] bool aborted() const override { return resolution_.load() == Resolution::Abort; }
  [[nodiscard]] GroupId id() const { return id_; }
  [[nodiscard]] std::uint32_t size() const { return admitted_.load(); }  // places taken

  [[nodiscard]] std::uint32_t withdrawn() const { return withdrawn_.load(); }

  // For members, in this order. Only one that aborts withdraws, and it may skip await_resolution().
  enum class Rank : std::uint8_t { Founder, Follower };
  Rank join(Client& client, Locker& locker);
  void withdraw() { withdrawn_.fetch_add(1); }
  Status await_resolution(Client& client);
  // Returns to the founder when it is to end the transaction, and to the others when it has.
  void retire(Client& client, Rank rank);
  void announce_end(Client& founder, CommitOrder order);
  [[nodiscard]] CommitOrder order() const { return order_; }

  // Members save to the log under the latch.
  UndoLog& undo_log() { return undo_; }
  Latch& log_latch() { return log_latch_; }

 private:
  enum class Resolution : std::uint8_t { Pending, Commit, Abort };

  void resolve_if_ready(Fiber& caller) LOCKLAB_REQUIRES(latch_);
  void wake_members(Fiber& caller) LOCKLAB_REQUIRES(latch_);

  GroupId id_;
  DependencyGraph& graph_;
  Latch latch_;
  std::vector<Client*> members_ LOCKLAB_GUARDED_BY(latch_);
  LockGroup locks_;  // members join it under the latch
  bool closed_ LOCKLAB_GUARDED_BY(latch_) = false;
  std::uint32_t ready_ LOCKLAB_GUARDED_BY(latch_) = 0;
  Atomic<std::uint32_t> withdrawn_;
  // Written under the latch.
  Atomic<std::uint32_t> admitted_;
  Atomic<std::uint32_t> retired_;
  Atomic<Resolution> resolution_;
  Atomic<bool> ended_;
  CommitOrder order_{};  // published by ended_
  Latch log_latch_;
  UndoLog undo_;
};

}  // namespace locklab
