// The further clients on which one client's subtransactions run in parallel.
//
// Thread safety: run() may be called by the leader, and by members for their own children.
#pragma once

#include <deque>
#include <vector>

#include "runtime/session/local_session.h"

namespace locklab {

class SubtransactionPool {
 public:
  // REQUIRES: nobody is running yet. The nth member's fiber must then call serve(n).
  void add(LocalSession& member);
  void serve(std::size_t index);
  void shut_down(Client& leader);

  // Starts all the children at once, each retried alone for as long as its protocol allows.
  // Throws std::logic_error if there are too few members.
  Status run(LocalSession& parent, const Session::Children& children);

 private:
  struct Member {
    explicit Member(LocalSession& own) : session(own) {}

    LocalSession& session;
    const Session::Children* family = nullptr;
    std::size_t index = 0;
    Client* parent = nullptr;
    Status outcome{};
    Atomic<bool> busy;  // publishes the fields above, in both directions
  };

  std::vector<Member*> take_idle(std::size_t count);
  static Status run_child(Member& member);

  std::deque<Member> members_;
  Atomic<bool> shut_down_;
  Latch latch_;
  std::vector<Member*> idle_ LOCKLAB_GUARDED_BY(latch_);
};

}  // namespace locklab
