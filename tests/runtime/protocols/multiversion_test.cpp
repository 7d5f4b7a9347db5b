// Cicada and Hekaton, and the collection of versions under all that keep them.
#include "tests/support/runs.h"
#include "tests/support/schedules.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

TEST_CASE("cicada's reads leave no mark until they are validated") {
  const std::string older_writer = "r1(y) r2(x) w2(z=2) w1(x=1) ";
  CHECK(played("mvto", older_writer + "c1 c2") == "1:A0 2:C0 | 2 | y=0 x=0 z=2");
  CHECK(played("cicada", older_writer + "c1 c2") == "1:C0 2:A0 | 1 | y=0 x=1 z=0");
  CHECK(played("cicada", older_writer + "c2 c1") == "1:A0 2:C0 | 2 | y=0 x=0 z=2");
}

TEST_CASE("cicada's read-only transactions see what is older than every live updater") {
  CHECK(played("cicada", "w1(x=1) c1 r2(x) c2") == "1:C 2:C1 | 1 2 | x=1");
  CHECK(played("cicada", "w1(x=1) w2(y=2) c2 r3(y) c1 r3(x) c3") ==
        "1:C 2:C 3:C0,0 | 2 1 3 | x=1 y=2");
}

TEST_CASE("under hekaton the second writer aborts at once, and an updater validates its reads") {
  CHECK(played("hekaton", "w1(x=1) w2(x=2) r3(x) c1 c2 c3") == "1:C 2:A 3:C0 | 1 3 | x=1");
  CHECK(played("hekaton", "r1(x) w2(x=2) c2 w1(y=1) c1") == "1:A0 2:C | 2 | x=2 y=0");
  CHECK(played("hekaton", "r1(x) w2(x=2) c2 r1(x) c1") == "1:C0,0 2:C | 2 1 | x=2");
}

// Its writers are preparing for as long as their flush lasts. Only commit dependencies can block.
TEST_CASE("hekaton reads a preparing transaction's version, and waits for it at commit") {
  const Measurement run = run_once({{"protocol", "hekaton"},
                                    {"engine", "virtual"},
                                    {"transactions", 2000},
                                    {"clients.mpl", 8},
                                    {"workload.name", "smallbank"},
                                    {"workload.records", 10},
                                    {"resources.cpu_time", 100us},
                                    {"log.flush_time", 1ms}});
  CHECK(verdict(run) == "passed");
  CHECK(run.metrics.blocking_ratio > 0.1);
}

// Each report outlasts thousands of updates, and must still find its own versions of the hot table.
TEST_CASE("versions that a long reader does not need are collected while it runs") {
  for (const char* protocol : {"mvto", "cicada", "hekaton", "si", "ssi"}) {
    CAPTURE(protocol);
    const Measurement run = run_once({{"protocol", protocol},
                                      {"engine", "virtual"},
                                      {"duration", 20s},
                                      {"clients.mpl", 2},
                                      {"resources.cpu_time", 1ms},
                                      {"workload.name", "custom"},
                                      {"table.hot.records", 4},
                                      {"class.short.weight", 5000.0},
                                      {"class.short.steps", "update hot"},
                                      {"class.long.weight", 1.0},
                                      {"class.long.steps", "read 5000 hot"}});
    CHECK(verdict(run) == "passed");
    CHECK(run.metrics.response_max >= 5s);
    CHECK(run.metrics.extra.at("most_versions") < 700);
  }
}

}  // namespace
}  // namespace locklab
