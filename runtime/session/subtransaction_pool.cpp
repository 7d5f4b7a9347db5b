#include "runtime/session/subtransaction_pool.h"

#include <stdexcept>

namespace locklab {

void SubtransactionPool::add(LocalSession& member) {
  member.join(*this);
  const LatchGuard guard(latch_);
  idle_.push_back(&members_.emplace_back(member));
}

void SubtransactionPool::serve(std::size_t index) {
  Member& member = members_[index];
  Client& client = member.session.client();
  for (;;) {
    client.wait([&] { return member.busy.load() || shut_down_.load(); });
    if (!member.busy.load()) return;
    member.outcome = run_child(member);
    const Client& parent = *member.parent;
    member.busy.store(false);
    client.wake(parent);
  }
}

Status SubtransactionPool::run_child(Member& member) {
  Subtransactions& nesting = member.session.nesting();
  for (;;) {
    member.session.begin_attempt();
    Status status = member.family->run(member.session, member.index);
    if (status == Status::Ok) status = nesting.commit_to_parent();
    if (status == Status::Ok) return status;
    member.session.abort();
    if (!nesting.try_reinstate()) return nesting.forgo(status);
  }
}

void SubtransactionPool::shut_down(Client& leader) {
  shut_down_.store(true);
  for (const Member& member : members_) leader.wake(member.session.client());
}

std::vector<SubtransactionPool::Member*> SubtransactionPool::take_idle(std::size_t count) {
  const LatchGuard guard(latch_);
  if (idle_.size() < count)
    throw std::logic_error("a transaction has more subtransactions than its workload declared");
  std::vector<Member*> taken(idle_.end() - static_cast<std::ptrdiff_t>(count), idle_.end());
  idle_.resize(idle_.size() - count);
  return taken;
}

Status SubtransactionPool::run(LocalSession& parent, const Session::Children& children) {
  const std::vector<Member*> taken = take_idle(children.count);
  for (std::size_t index = 0; index < taken.size(); ++index)
    parent.nesting().fork(taken[index]->session.nesting(),
                          [&] { return children.starts_wave(index); });
  for (std::size_t index = 0; index < taken.size(); ++index) {
    Member& child = *taken[index];
    child.family = &children;
    child.index = index;
    child.parent = &parent.client();
    child.busy.store(true);
    parent.client().wake(child.session.client());
  }
  Status first_failure = Status::Ok;
  for (Member* child : taken) {
    parent.client().wait([&] { return !child->busy.load(); });
    parent.absorb(child->session);
    if (first_failure == Status::Ok) first_failure = child->outcome;
  }
  const LatchGuard guard(latch_);
  idle_.insert(idle_.end(), taken.begin(), taken.end());
  return first_failure;
}

}  // namespace locklab
