#include "runtime/locking/lock_manager.h"

#include <algorithm>

#include "tests/support/catch.h"
#include "tests/support/lock_bench.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

TEST_CASE("a reader queues behind a waiting writer, unless it may barge or the writer leaves") {
  const auto [policy, expected] = GENERATE(table<LockPolicy, Duration>({
      {LockPolicy{}, 20s},
      {LockPolicy{.grant = GrantOrder::Barging}, 2s},
      {LockPolicy{.timeout = 5s}, 6s},
  }));
  LockBench bench(3, policy);
  Atomic<Word> queue;
  Instant granted{};
  for (const Duration arrival : {0s, 1s, 2s}) {
    bench.add([&, arrival](Locker& locker, Fiber& fiber) {
      fiber.sleep_for(arrival);
      const Mode mode = arrival == 1s ? kWrite : kRead;
      if (locker.acquire(queue, commuting_reads(), mode) != Status::Ok) return;
      if (arrival == 2s) granted = fiber.now();
      fiber.sleep_for(10s);
    });
  }
  CHECK(bench.run() == RunEnd::Finished);
  CHECK(granted == Instant(expected));
  CHECK(queue.load() == 0);
}

TEST_CASE("a ring of waits has exactly one victim, however long") {
  const std::size_t size = GENERATE(2, 3, 200);
  LockBench bench(size, {});
  std::vector<Atomic<Word>> queues(size);
  std::vector<std::size_t> cycles;
  for (std::size_t index = 0; index < size; ++index) {
    bench.add([&, index](Locker& locker, Fiber& fiber) {
      CHECK(locker.acquire(queues[index], commuting_reads(), kWrite) == Status::Ok);
      fiber.sleep_for(1s);
      if (locker.acquire(queues[(index + 1) % size], commuting_reads(), kWrite) != Status::Ok) {
        cycles.push_back(locker.last_cycle().size());
      }
    });
  }
  CHECK(bench.run() == RunEnd::Finished);
  CHECK(cycles == std::vector{size});
}

TEST_CASE("a deadlock through a holder that barged past the waiter is found") {
  LockBench bench(3, {.grant = GrantOrder::Barging});
  Atomic<Word> x;
  Atomic<Word> y;
  const auto& rule = commuting_reads();
  bench.add([&](Locker& locker, Fiber& fiber) {
    CHECK(locker.acquire(x, rule, kRead) == Status::Ok);
    fiber.sleep_for(2s);
  });
  bench.add([&](Locker& locker, Fiber& /*fiber*/) {
    CHECK(locker.acquire(y, rule, kWrite) == Status::Ok);
    CHECK(locker.acquire(x, rule, kWrite) == Status::Ok);
  });
  bench.add([&](Locker& locker, Fiber& fiber) {
    CHECK(locker.acquire(x, rule, kRead) == Status::Ok);
    fiber.sleep_for(3s);
    CHECK(locker.acquire(y, rule, kRead) == Status::Deadlock);
  });
  CHECK(bench.run() == RunEnd::Finished);
}

TEST_CASE("a long chain of pseudo-commits resolves in order") {
  constexpr std::size_t kLength = 100;
  LockBench bench(kLength, {});
  Atomic<Word> queue;
  std::vector<std::size_t> commits;
  for (std::size_t index = 0; index < kLength; ++index) {
    bench.add([&, index](Locker& locker, Fiber& fiber) {
      CHECK(locker.acquire(queue, recoverable_writes(), kWrite) == Status::Ok);
      locker.complete(locker.latest(), [] {});
      fiber.sleep_for(1s * (kLength - index));
      CHECK(locker.seal() == Status::Ok);
      CHECK(locker.has_predecessor() == (index > 0));
      locker.await_predecessors();
      commits.push_back(index);
    });
  }
  CHECK(bench.run() == RunEnd::Finished);
  CHECK(commits.size() == kLength);
  CHECK(std::is_sorted(commits.begin(), commits.end()));
}

}  // namespace
}  // namespace locklab
