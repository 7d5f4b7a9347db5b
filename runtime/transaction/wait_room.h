// Where clients sleep until a word changes, for protocols whose records have no queue of waiters.
//
// Thread-safe. Nobody writes to it unless someone has to sleep.
//
// No wake-up is missed: a sleeper counts itself in and then looks at its word, and a waker changes
// the word and then looks at the count. REQUIRES: a latch or a fence orders the waker's two steps.
#pragma once

#include <vector>

#include "runtime/base/sync.h"
#include "runtime/engine/client.h"

namespace locklab {

// Returns whether ready() became true within about a microsecond, in which a commit on another core
// is over. One on this worker needs the client to park, so a client that shares it asks only once.
template <class Condition>
bool becomes_ready_soon(const Client& client, const Condition& ready) {
  for (int spins = client.fiber().shares_worker() ? 0 : 200; spins > 0; --spins) {
    if (ready()) return true;
    cpu_relax();
  }
  return ready();
}

class WaitRoom {
 public:
  explicit WaitRoom(std::size_t clients) { sleepers_.reserve(clients); }

  // Counts a block, and parks the client until ready(), which only a change of `word` makes true.
  // As in Waiter::wait(), a deadline may follow.
  template <class Condition, class... Deadline>
  auto wait(Client& client, const Atomic<Word>& word, const Condition& ready,
            Deadline... deadline) {
    client.count_block();
    return sleep(client, word, ready, deadline...);
  }
  // The same for a wait that is no conflict, and so no block.
  template <class Condition, class... Deadline>
  auto sleep(Client& client, const Atomic<Word>& word, const Condition& ready,
             Deadline... deadline) {
    const Sleeper sleeper(*this, client, word);
    return client.wait(ready, deadline...);
  }

  void notify(Client& waker, const Atomic<Word>& word) {
    if (count_.load() != 0) wake_sleepers(waker, word);
  }

 private:
  // Holds a client's place for as long as it waits.
  struct Sleeper {
    Sleeper(WaitRoom& its_room, const Client& its_client, const Atomic<Word>& its_word);
    ~Sleeper();
    Sleeper(const Sleeper&) = delete;
    Sleeper& operator=(const Sleeper&) = delete;

    WaitRoom& room;
    const Client& client;
    const Atomic<Word>& word;
  };

  void wake_sleepers(Client& waker, const Atomic<Word>& word);

  alignas(kCacheLine) Atomic<std::size_t> count_;
  Latch latch_;
  std::vector<const Sleeper*> sleepers_ LOCKLAB_GUARDED_BY(latch_);
};

}  // namespace locklab
