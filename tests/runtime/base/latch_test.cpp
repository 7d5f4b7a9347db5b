#include <thread>
#include <vector>

#include "runtime/base/sync.h"
#include "tests/support/catch.h"

namespace locklab {
namespace {

TEST_CASE("a latch admits one thread at a time") {
  Latch latch;
  int count = 0;
  const auto add = [&] {
    for (int turn = 0; turn < 2000; ++turn) {
      const LatchGuard guard(latch);
      const int seen = count;
      if (turn % 500 == 0) std::this_thread::yield();  // lets another in, even on one core
      count = seen + 1;
    }
  };
  std::vector<std::thread> threads(4);
  for (std::thread& thread : threads) thread = std::thread(add);
  for (std::thread& thread : threads) thread.join();
  CHECK(count == 8000);
}

TEST_CASE("an atomic is replaced only from the expected value, and is never lowered") {
  Atomic<int> value;
  CHECK_FALSE(value.replace(1, 2));
  CHECK(value.replace(0, 5));
  value.raise_to(3);
  CHECK(value.fetch_add(1) == 5);
  value.raise_to(9);
  CHECK(value.load() == 9);
}

}  // namespace
}  // namespace locklab
