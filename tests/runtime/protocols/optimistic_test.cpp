// What sets each relative of Silo apart from it.
#include "tests/support/runs.h"
#include "tests/support/schedules.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

Metrics under_contention(const std::string& protocol, const Settings& more = {}) {
  const Measurement run = run_once(with({{"protocol", protocol},
                                         {"engine", "virtual"},
                                         {"transactions", 3000},
                                         {"clients.mpl", 16},
                                         {"resources.cpu_time", 1ms},
                                         {"workload.name", "custom"},
                                         {"table.t.records", 200},
                                         {"table.t.theta", 0.9},
                                         {"class.c.steps", "read 3 t; update 3 t"}},
                                        more));
  CHECK(verdict(run) == "passed");
  return run.metrics;
}

TEST_CASE("occ aborts for a write since it began, even one that it has seen") {
  const std::string late_read = "r1(y) w2(x=2) c2 r1(x) c1";
  CHECK(played("silo", late_read) == "1:C0,2 2:C | 2 1 | y=0 x=2");
  CHECK(played("occ", late_read) == "1:A0,2 2:C | 2 | y=0 x=2");
  CHECK(played("occ", "w1(x=1) w2(x=2) c2 c1") == "1:C 2:C | 2 1 | x=1");
}

TEST_CASE("tictoc's early abort spares a doomed commit its wait, and no-wait changes who waits") {
  const Metrics basic = under_contention("tictoc");
  CHECK(under_contention("tictoc", {{"tictoc.early_abort", true}}).blocking_ratio <
        basic.blocking_ratio);
  CHECK(under_contention("tictoc", {{"tictoc.no_wait", true}}).throughput != basic.throughput);
}

TEST_CASE("mocc locks a hot record, and gives up a lock to keep to the canonical order") {
  const Settings all_hot{{"mocc.threshold", 0}};
  CHECK(played("mocc", "r1(x) w2(x=2) c2 c1") == "1:A0 2:C | 2 | x=2");
  CHECK(played("mocc", "r1(x) w2(x=2) c2 c1", all_hot) == "1:C0 2:C~ | 1 2 | x=2");
  CHECK(played("mocc", "w1(x=1) w2(y=2) w1(y=1) w2(x=2) c1 c2", all_hot) ==
        "1:C~ 2:C~ | 1 2 | x=2 y=2");
}

TEST_CASE("mocc learns which records are hot") {
  const Metrics never_hot = under_contention("mocc", {{"mocc.threshold", 20}});
  CHECK(never_hot.restart_ratio < under_contention("silo").restart_ratio);
  CHECK(under_contention("mocc").restart_ratio < never_hot.restart_ratio);
}

TEST_CASE("polaris is silo until a priority rises, and then bounds the restarts") {
  const Metrics silo = under_contention("silo");
  CHECK(under_contention("polaris", {{"polaris.patience", 1'000'000}}).throughput ==
        silo.throughput);
  const Metrics polaris =
      under_contention("polaris", {{"polaris.patience", 0}, {"polaris.aborts_per_level", 1}});
  CHECK(polaris.aborts.at("conflict") > 0);
  CHECK(polaris.most_restarts < silo.most_restarts);
}

}  // namespace
}  // namespace locklab
