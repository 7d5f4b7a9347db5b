// Where clients sleep until a word changes, for protocols whose records have no queue of waiters.
//
// Thread-safe. Words are hashed to buckets, so only clients that wait for the same word, or for two
// that happen to share a bucket, meet at a latch. Nobody writes here unless someone has to sleep.
//
// No wake-up is missed: a sleeper marks its bucket and then looks at its word, and a waker changes
// the word and then looks at the mark. REQUIRES: a latch or a fence orders the waker's two steps.
#pragma once

#include <bit>
#include <vector>

#include "runtime/base/arithmetic.h"
#include "runtime/base/sync.h"
#include "runtime/engine/client.h"

namespace locklab {

// Returns whether ready() became true within about a microsecond, in which a commit on another core
// is over. One on this worker needs the client to park, so a client that shares it asks only once.
template <class Condition>
bool becomes_ready_soon(const Client& client, const Condition& ready) {
  for (unsigned spins = client.fiber().shares_worker() ? 0 : 200; spins > 0;
       spins -= spin_once(spins)) {
    if (ready()) return true;
  }
  return ready();
}

class WaitRoom {
 public:
  explicit WaitRoom(std::size_t clients) : buckets_(std::bit_ceil(2 * clients)) {}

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
    Sleeper sleeper(bucket_of(word), client, word);
    return client.wait(ready, deadline...);
  }

  void notify(Client& waker, const Atomic<Word>& word) {
    if (Bucket& bucket = bucket_of(word); bucket.occupied.load())
      wake_sleepers(bucket, waker, word);
  }

 private:
  struct Sleeper;
  struct alignas(kCacheLine) Bucket {
    Atomic<bool> occupied;
    Latch latch;
    Sleeper* first LOCKLAB_GUARDED_BY(latch) = nullptr;  // in order of arrival
    Sleeper* last LOCKLAB_GUARDED_BY(latch) = nullptr;
  };

  // Holds a client's place for as long as it waits.
  struct Sleeper {
    Sleeper(Bucket& its_bucket, const Client& its_client, const Atomic<Word>& its_word);
    ~Sleeper();
    Sleeper(const Sleeper&) = delete;
    Sleeper& operator=(const Sleeper&) = delete;

    Bucket& bucket;
    const Client& client;
    const Atomic<Word>& word;
    Sleeper* previous = nullptr;
    Sleeper* next = nullptr;
  };

  Bucket& bucket_of(const Atomic<Word>& word) { return buckets_[hash_address(&word) & mask_]; }
  static void wake_sleepers(Bucket& bucket, Client& waker, const Atomic<Word>& word);

  std::vector<Bucket> buckets_;
  std::size_t mask_ = buckets_.size() - 1;
};

}  // namespace locklab
