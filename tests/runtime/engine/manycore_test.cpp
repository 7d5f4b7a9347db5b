// The model of cache coherence and the simulated cores, on cases that can be worked out by hand.
#include <stdexcept>

#include "runtime/base/latched_list.h"
#include "runtime/base/sync.h"
#include "runtime/engine/manycore/coherence.h"
#include "runtime/engine/manycore/manycore_engine.h"
#include "tests/support/catch.h"

namespace locklab::manycore {
namespace {

using namespace std::chrono_literals;

constexpr Costs kCosts{.hit = 1ns,
                       .atomic = 5ns,
                       .memory = 90ns,
                       .transfer = 50ns,
                       .remote = 130ns,
                       .pause = 20ns,
                       .wake = 400ns,
                       .operation = 30ns,
                       .cores_per_socket = 64,
                       .cache_lines = 16};

struct Node {
  Node* next = nullptr;
};

// Returns when the last core had finished.
Duration run_on_each(std::uint32_t cores, const std::function<void(std::uint32_t core)>& body,
                     std::vector<LineTraffic>* traffic = nullptr) {
  const auto engine = make_simulator(kCosts, cores);
  Instant end{};
  for (std::uint32_t core = 0; core < cores; ++core) {
    engine->spawn(WorkerId{core}, [&, core](Fiber& fiber) {
      body(core);
      end = std::max(end, fiber.now());
    });
  }
  REQUIRE(engine->run() == RunEnd::Finished);
  if (traffic != nullptr) *traffic = engine->traffic();
  return end.time_since_epoch();
}

TEST_CASE("a line costs by where it is, and its transfers queue") {
  Coherence caches(kCosts, 128);
  const LineId line = caches.add_line();
  Instant now{};
  const auto cost = [&](std::uint32_t core, Need need) {
    now += 1us;
    return caches.request(WorkerId{core}, line, need, now).time - now;
  };
  CHECK(cost(0, Need::Read) == kCosts.memory);
  CHECK(cost(0, Need::Write) == 0ns);
  CHECK(cost(1, Need::Read) == kCosts.transfer);
  CHECK(cost(0, Need::Read) == 0ns);
  CHECK(cost(64, Need::Read) == kCosts.remote);
  CHECK(cost(65, Need::Read) == kCosts.transfer);
  CHECK(cost(1, Need::Write) == kCosts.remote);
  CHECK(cost(0, Need::Write) == kCosts.transfer);
  CHECK(caches.request(WorkerId{2}, line, Need::Write, now).time - now == 2 * kCosts.transfer);

  const auto flush = [&](std::uint32_t core) {
    for (std::size_t other = 0; other < kCosts.cache_lines; ++other)
      caches.request(WorkerId{core}, caches.add_line(), Need::Read, now);
  };
  flush(2);
  CHECK(cost(2, Need::Read) == kCosts.memory);
  CHECK(cost(3, Need::Read) == kCosts.transfer);
  flush(3);
  CHECK(cost(4, Need::Read) == kCosts.transfer);
  flush(4);
  CHECK(cost(2, Need::Write) == 0ns);
}

TEST_CASE("one shared counter levels off at one transfer an increment") {
  constexpr int kEach = 200;
  for (const std::uint32_t cores : {1U, 2U, 8U, 64U}) {
    Atomic<Word> counter;
    std::vector<LineTraffic> traffic;
    const Duration time = run_on_each(
        cores,
        [&](std::uint32_t /*core*/) {
          for (int done = 0; done < kEach; ++done) counter.fetch_add(1);
        },
        &traffic);
    CAPTURE(cores);
    CHECK(counter.load() == Word{cores} * kEach);
    CHECK(time ==
          kCosts.memory + (cores * kEach - 1) * (cores == 1 ? kCosts.atomic : kCosts.transfer));
    REQUIRE(traffic.size() == (cores == 1 ? 0 : 1));
    if (cores > 1)
      CHECK((traffic[0].use == Access::Add && traffic[0].transfers == cores * kEach - 1));
  }
}

TEST_CASE("counters that are not shared take as long on 1,024 cores as on one") {
  std::vector<Atomic<Word>> counters(1024);
  const auto count = [&](std::uint32_t core) {
    for (int done = 0; done < 20; ++done) counters[core].fetch_add(1);
  };
  CHECK(run_on_each(1024, count) == run_on_each(1, count));
}

TEST_CASE("a latch excludes other cores while its holder is stalled") {
  Latch latch;
  Atomic<Word> count;
  run_on_each(16, [&](std::uint32_t /*core*/) {
    for (int done = 0; done < 50; ++done) {
      const LatchGuard guard(latch);
      count.store(count.load() + 1);
    }
  });
  CHECK(count.load() == Word{16} * 50);
}

TEST_CASE("a core that polls under a latch does not starve the one that it waits for") {
  for (const std::uint32_t cores : {2U, 3U, 16U}) {
    for (int delay = 0; delay < 12; ++delay) {
      CAPTURE(cores, delay);
      Atomic<Word> word;
      bool done = false;
      int polls = 0;
      run_on_each(cores, [&](std::uint32_t core) {
        for (int step = 0; core == 0 && step < delay; ++step) observe_work();
        for (Spinner spinner; ++polls < 100'000; spinner.pause()) {
          const LatchedList<Node> latched(word);
          done |= core == 0;
          if (done) return;
        }
      });
      CHECK(polls < 100'000);
    }
  }
}

TEST_CASE("a wake-up takes its time between cores, and none on one") {
  for (const std::uint32_t waker : {0U, 1U}) {
    const auto engine = make_simulator(kCosts, 2);
    Instant woken{};
    Fiber& sleeper = engine->spawn(WorkerId{0}, [&](Fiber& fiber) {
      fiber.park_until(Instant(1s));
      woken = fiber.now();
    });
    engine->spawn(WorkerId{waker}, [&](Fiber& fiber) {
      fiber.sleep_until(Instant(1ms));
      fiber.wake(sleeper);
    });
    REQUIRE(engine->run() == RunEnd::Finished);
    CHECK(woken == Instant(1ms) + (waker == 0 ? kCosts.hit : kCosts.wake));
  }
}

TEST_CASE("a run that is halted, or fails, leaves no latch held") {
  const bool fails = GENERATE(false, true);
  Latch latch;
  int inside = 0;
  const auto engine = make_simulator(kCosts, 8);
  for (std::uint32_t core = 0; core < 8; ++core) {
    engine->spawn(WorkerId{core}, [&](Fiber& fiber) {
      for (; !fails || fiber.now() < Instant(50us); fiber.yield()) {
        const LatchGuard guard(latch);
        ++inside;
        observe_work();
        if (!fails && fiber.now() > Instant(50us)) engine->halt();
        observe_work();
        --inside;
      }
      throw std::runtime_error("failed");
    });
  }
  if (fails) {
    CHECK_THROWS_WITH(engine->run(), "failed");
  } else {
    CHECK(engine->run() == RunEnd::Halted);
  }
  CHECK(inside == 0);
}

TEST_CASE("cores whose fibers all wait for ever are stuck") {
  const auto engine = make_simulator(kCosts, 2);
  engine->spawn(WorkerId{1}, [](Fiber& fiber) { fiber.park(); });
  CHECK(engine->run() == RunEnd::Stuck);
}

}  // namespace
}  // namespace locklab::manycore
