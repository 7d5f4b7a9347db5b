#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <numeric>

#include "harness/probes/perf_event.h"
#include "tests/support/catch.h"
#include "tests/support/runs.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

const Counter& counter_named(const Measurement& run, const std::string& name) {
  return run.counters.at(std::ranges::find(run.counters, name, &Counter::name) -
                         run.counters.begin());
}

// Each worker sleeps in every transaction, and so must be switched out.
Measurement sleepy_run() {
  return run_once({{"threads", 2},
                   {"transactions", 20},
                   {"resources.io_time", 2ms},
                   {"workload.max_length", 4}});
}

// What is wrong with the counters; empty if nothing is.
std::string counter_faults(const Measurement& run) {
  std::string faults;
  for (const Counter& counter : run.counters) {
    if (counter.note.empty()) faults += counter.name + " has neither a source nor a reason. ";
    if (counter.by_worker.empty()) continue;
    const double total = std::reduce(counter.by_worker.begin(), counter.by_worker.end());
    if (counter.by_worker.size() != 2 || counter.value != total / 20)
      faults += counter.name + " is not the workers' sum. ";
  }
  for (const std::string name : {"task_clock", "context_switches", "peak_memory"}) {
    if (counter_named(run, name).value.value_or(0) <= 0) faults += name + " is missing. ";
  }
  for (const std::string name : {"cycles", "instructions"}) {
    if (counter_named(run, name).value == 0) faults += name + " is 0. ";
  }
  return faults;
}

TEST_CASE("a multiplexed count is scaled by the share of the time that it ran") {
  CHECK(scaled_count({10, 100, 100}, {40, 200, 200}) == 30);
  CHECK(scaled_count({10, 100, 100}, {40, 500, 200}) == 120);
  CHECK_FALSE(scaled_count({10, 100, 100}, {10, 500, 100}));
}

TEST_CASE("each counter has a value or a reason") { CHECK(counter_faults(sleepy_run()) == ""); }

TEST_CASE("without descriptors for perf events, getrusage fills in what it can") {
  rlimit usual{};
  REQUIRE(getrlimit(RLIMIT_NOFILE, &usual) == 0);
  const rlimit few{64, usual.rlim_max};
  REQUIRE(setrlimit(RLIMIT_NOFILE, &few) == 0);
  const Measurement run = sleepy_run();
  REQUIRE(setrlimit(RLIMIT_NOFILE, &usual) == 0);
  CHECK(counter_faults(run) == "");
  for (const char* name : {"task_clock", "context_switches", "page_faults"}) {
    CHECK(counter_named(run, name).note == "getrusage");
  }
  CHECK_FALSE(counter_named(run, "migrations").value);
}

TEST_CASE("a user who may not watch the kernel still gets context switches") {
  constexpr uid_t kNobody = 65534;
  // Only the effective user changes, so that root can come back. Others are unprivileged already.
  const bool dropped = geteuid() == 0 && seteuid(kNobody) == 0;
  const Measurement run = sleepy_run();
  const bool privileged = geteuid() == 0;
  if (dropped) REQUIRE(seteuid(0) == 0);
  CHECK(counter_faults(run) == "");
  int paranoia = 0;
  std::ifstream("/proc/sys/kernel/perf_event_paranoid") >> paranoia;
  if (paranoia < 2 || privileged) return;
  CHECK(counter_named(run, "context_switches").note == "getrusage");
  CHECK_FALSE(counter_named(run, "migrations").value);
}

// The worker sleeps once in each transaction.
TEST_CASE("counters leave out the warm-up") {
  const auto switches = [](std::int64_t warmup, std::int64_t measured) {
    const Measurement run =
        run_once({{"warmup", warmup}, {"transactions", measured}, {"resources.commit_delay", 1ms}});
    return counter_named(run, "context_switches").by_worker.at(0);
  };
  CHECK(switches(0, 200) > 100);
  CHECK(switches(199, 1) < 100);
}

}  // namespace
}  // namespace locklab
