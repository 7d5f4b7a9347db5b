#include "tests/support/runs.h"
#include "tests/support/schedules.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

Status cause_under_bamboo(const std::string& text, std::size_t transaction) {
  return outcome_of("bamboo", parse_schedule(text)).transactions[transaction].cause;
}

TEST_CASE("bamboo lets a younger transaction read a write, and commit after it") {
  CHECK(played("bamboo", "w1(x=1) r2(x) c2 c1") == "1:C 2:C1 | 1 2 | x=1");
}

TEST_CASE("bamboo's aborts cascade along writes, but not from a reader") {
  const std::string chain = "w1(x=1) r2(x) w2(y=2) r3(y) c3 c2 a1";
  CHECK(played("bamboo", chain) == "1:A 2:A1 3:A2 | | x=0 y=0");
  CHECK(cause_under_bamboo(chain, 2) == Status::Cascade);
  CHECK(played("bamboo", "r1(x) w2(x=2) c2 a1") == "1:A0 2:C | 2 | x=2");
}

TEST_CASE("bamboo wounds a younger holder, and the readers of a record that is written again") {
  CHECK(played("bamboo", "r1(y) w2(x=2) r1(x) c2 c1") == "1:C~0,0 2:A | 1 | y=0 x=0");
  const std::string rewritten = "w1(x=1) r2(x) c2 w1(x=3) c1";
  CHECK(played("bamboo", rewritten) == "1:C 2:A1 | 1 | x=3");
  CHECK(cause_under_bamboo(rewritten, 1) == Status::Wounded);
}

// A transaction is 2 ms on the hot record, and then 15 ms elsewhere. The lock retires as its write
// takes effect, which is before that is paid for.
TEST_CASE("a hot spot bounds bamboo by one read, and wound-wait by a whole transaction") {
  const auto throughput = [](const char* protocol) {
    return run_once({{"protocol", protocol},
                     {"engine", "virtual"},
                     {"transactions", 2000},
                     {"clients.mpl", 32},
                     {"resources.cpu_time", 1ms},
                     {"workload.name", "custom"},
                     {"table.hot.records", 1},
                     {"class.c.steps", "update hot; read 15 cold"},
                     {"table.cold.records", 1000}})
        .metrics.throughput;
  };
  CHECK(throughput("2pl-wound-wait") == Approx(1000.0 / 17).epsilon(0.01));
  CHECK(throughput("bamboo") == Approx(1000.0 / 1).epsilon(0.01));
}

TEST_CASE("a program that rolls back on a dirty read is answered only if that commits") {
  const Measurement run = run_once({{"protocol", "bamboo"},
                                    {"engine", "virtual"},
                                    {"transactions", 500},
                                    {"clients.mpl", 8},
                                    {"resources.cpu_time", 1ms},
                                    {"workload.name", "tpcc"},
                                    {"workload.customers", 30},
                                    {"workload.items", 200},
                                    {"workload.rollback_probability", 0.3}});
  CHECK(verdict(run) == "passed");
  CHECK(run.metrics.aborts.at("cascade") > 0);
  CHECK(run.verification.rollbacks > 0);
}

}  // namespace
}  // namespace locklab
