// Extensions that block their thread.
#include <set>

#include "examples/lock-managers/two_phase.h"
#include "harness/extension/adapters.h"
#include "tests/support/catch.h"
#include "tests/support/runs.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

Catalog with_keyed() { return catalog_with({.protocols = {lockers::keyed()}}); }

// Clients sleep between their steps with locks held, so two on one thread would block it for good.
// A step is long enough that its thread really sleeps, and so lets the others have the CPU.
TEST_CASE("a protocol that blocks has a worker for each client, on the CPUs that it was given") {
  const std::int64_t terminals = GENERATE(4, 6);
  const Measurement run = run_once({{"protocol", "keyed"},
                                    {"threads", 1},
                                    {"clients.mpl", 4},
                                    {"clients.terminals", terminals},
                                    {"transactions", 100},
                                    {"workload.records", 30},
                                    {"resources.cpu_time", 300us}},
                                   Seed{1}, with_keyed());
  CHECK(verdict(run) == "passed");
  CHECK(run.metrics.blocking_ratio > 0);
  CHECK(run.pinning.size() == (terminals == 4 ? 4 : 5));
  CHECK(std::set(run.pinning.begin(), run.pinning.end()).size() == 1);
}

TEST_CASE("a protocol that blocks is refused in virtual time") {
  CHECK_THROWS_WITH(resolve(with_keyed(), {{"protocol", "keyed"}, {"engine", "virtual"}}),
                    ContainsSubstring("keyed blocks its thread"));
}

}  // namespace
}  // namespace locklab
