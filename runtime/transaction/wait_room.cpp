#include "runtime/transaction/wait_room.h"

namespace locklab {

WaitRoom::Sleeper::Sleeper(WaitRoom& its_room, const Client& its_client,
                           const Atomic<Word>& its_word)
    : room(its_room), client(its_client), word(its_word) {
  const LatchGuard guard(room.latch_);
  room.sleepers_.push_back(this);
  room.count_.store(room.sleepers_.size());
}

WaitRoom::Sleeper::~Sleeper() {
  const LatchGuard guard(room.latch_);
  std::erase(room.sleepers_, this);
  room.count_.store(room.sleepers_.size());
}

void WaitRoom::wake_sleepers(Client& waker, const Atomic<Word>& word) {
  const LatchGuard guard(latch_);
  for (const Sleeper* sleeper : sleepers_) {
    if (&sleeper->word == &word) waker.wake(sleeper->client);
  }
}

}  // namespace locklab
