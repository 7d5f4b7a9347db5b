#include "runtime/protocols/ise/cooperative_group.h"

namespace locklab {

bool CooperativeGroup::admit() {
  const LatchGuard guard(latch_);
  if (closed_) return false;
  admitted_.fetch_add(1);
  return true;
}

void CooperativeGroup::commit(Fiber& caller) {
  const LatchGuard guard(latch_);
  closed_ = true;
  resolve_if_ready(caller);
}

// The doom ends the waits of members that stand in a lock queue.
void CooperativeGroup::abort(Fiber& caller) {
  const LatchGuard guard(latch_);
  closed_ = true;
  if (!resolution_.replace(Resolution::Pending, Resolution::Abort)) return;
  if (!members_.empty()) graph_.doom(locks_.transaction, Status::GroupAborted);
  wake_members(caller);
}

CooperativeGroup::Rank CooperativeGroup::join(Client& client, Locker& locker) {
  const LatchGuard guard(latch_);
  members_.push_back(&client);
  locker.join(locks_);
  return members_.size() == 1 ? Rank::Founder : Rank::Follower;
}

Status CooperativeGroup::await_resolution(Client& client) {
  {
    const LatchGuard guard(latch_);
    ++ready_;
    resolve_if_ready(client.fiber());
  }
  client.wait([this] { return resolution_.load() != Resolution::Pending; });
  return aborted() ? Status::GroupAborted : Status::Ok;
}

void CooperativeGroup::retire(Client& client, Rank rank) {
  {
    const LatchGuard guard(latch_);
    if (retired_.fetch_add(1) + 1 == size()) client.wake(*members_.front());
  }
  client.wait([&] { return rank == Rank::Founder ? retired_.load() == size() : ended_.load(); });
}

void CooperativeGroup::announce_end(Client& founder, CommitOrder order) {
  const LatchGuard guard(latch_);
  order_ = order;
  ended_.store(true);
  wake_members(founder.fiber());
}

void CooperativeGroup::resolve_if_ready(Fiber& caller) {
  if (!closed_ || ready_ != size()) return;
  const Resolution resolution = withdrawn() == size() ? Resolution::Abort : Resolution::Commit;
  if (resolution_.replace(Resolution::Pending, resolution)) wake_members(caller);
}

void CooperativeGroup::wake_members(Fiber& caller) {
  for (const Client* member : members_) caller.wake(member->fiber());
}

}  // namespace locklab
