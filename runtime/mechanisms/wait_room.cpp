#include "runtime/mechanisms/wait_room.h"

namespace locklab {

WaitRoom::Sleeper::Sleeper(Bucket& its_bucket, Word mark, const Client& its_client,
                           const Atomic<Word>& its_word)
    : bucket(its_bucket), client(its_client), word(its_word) {
  const LatchGuard guard(bucket.latch);
  previous = std::exchange(bucket.last, this);
  (previous == nullptr ? bucket.first : previous->next) = this;
  bucket.marks.store(bucket.marks.load(std::memory_order_relaxed) | mark);
}

WaitRoom::Sleeper::~Sleeper() {
  const LatchGuard guard(bucket.latch);
  (previous == nullptr ? bucket.first : previous->next) = next;
  (next == nullptr ? bucket.last : next->previous) = previous;
  if (bucket.first == nullptr) bucket.marks.store(0, std::memory_order_release);
}

void WaitRoom::wake_sleepers(Bucket& bucket, Client& waker, const Atomic<Word>& word) {
  const LatchGuard guard(bucket.latch);
  for (const Sleeper* sleeper = bucket.first; sleeper != nullptr; sleeper = sleeper->next) {
    if (&sleeper->word == &word) waker.wake(sleeper->client);
  }
}

}  // namespace locklab
