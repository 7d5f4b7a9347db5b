#include "runtime/mechanisms/wait_room.h"

namespace locklab {

WaitRoom::Sleeper::Sleeper(Bucket& its_bucket, Word mark, const Client& its_client,
                           const Atomic<Word>& its_word)
    : bucket(its_bucket), client(its_client), word(its_word) {
  const LatchGuard guard(bucket.latch);
  bucket.sleepers.push_back(*this);
  bucket.marks.store(bucket.marks.load(std::memory_order_relaxed) | mark);
}

WaitRoom::Sleeper::~Sleeper() {
  const LatchGuard guard(bucket.latch);
  bucket.sleepers.erase(bucket.sleepers.iterator_to(*this));
  if (bucket.sleepers.empty()) bucket.marks.store(0, std::memory_order_release);
}

void WaitRoom::wake_sleepers(Bucket& bucket, Client& waker, const Atomic<Word>& word) {
  const LatchGuard guard(bucket.latch);
  for (const Sleeper& sleeper : bucket.sleepers) {
    if (&sleeper.word == &word) waker.wake(sleeper.client);
  }
}

}  // namespace locklab
