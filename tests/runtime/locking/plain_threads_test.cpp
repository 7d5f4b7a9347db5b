#include <array>
#include <condition_variable>
#include <deque>
#include <latch>
#include <mutex>
#include <thread>

#include "runtime/locking/lock_manager.h"
#include "tests/support/catch.h"

namespace locklab {
namespace {

class ThreadWaiter final : public Waiter {
 public:
  using Waiter::Waiter;

  [[nodiscard]] Instant now() const override {
    return Instant(std::chrono::steady_clock::now().time_since_epoch());
  }
  Wake park_until(Instant /*deadline*/) override {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return std::exchange(woken_, false); });
    return Wake::Woken;
  }
  void wake(const Waiter& other) override {
    const auto& sleeper = static_cast<const ThreadWaiter&>(other);
    const std::scoped_lock lock(sleeper.mutex_);
    sleeper.woken_ = true;
    sleeper.changed_.notify_one();
  }

 private:
  mutable std::mutex mutex_;
  mutable std::condition_variable changed_;
  mutable bool woken_ = false;
};

TEST_CASE("plain threads wait for locks, and their deadlock is broken") {
  constexpr int kRounds = 2000;
  LockManager manager(2, {});
  std::deque<ThreadWaiter> waiters;
  std::deque<Locker> lockers;
  for (const ClientId id : {ClientId{0}, ClientId{1}})
    lockers.emplace_back(manager, waiters.emplace_back(id));

  std::array<Atomic<Word>, 2> queues;
  std::latch both_hold_one(2);
  Atomic<int> deadlocks;
  int count = 0;  // guarded by the two locks
  const auto run = [&](std::size_t own) {
    Locker& locker = lockers[own];
    for (int attempt = 0, done = 0; done < kRounds; ++attempt, locker.release_all()) {
      Status status = locker.acquire(queues[own], commuting_reads(), kWrite);
      if (attempt == 0) both_hold_one.arrive_and_wait();
      if (status == Status::Ok) status = locker.acquire(queues[1 - own], commuting_reads(), kWrite);
      if (status == Status::Deadlock) deadlocks.fetch_add(1);
      if (status != Status::Ok) continue;
      ++count;
      ++done;
    }
  };
  std::thread other(run, 1);
  run(0);
  other.join();
  CHECK(count == 2 * kRounds);
  CHECK(deadlocks.load() > 0);
}

}  // namespace
}  // namespace locklab
