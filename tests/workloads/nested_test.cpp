#include "tests/support/catch.h"
#include "tests/support/runs.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

Settings on_trees(const std::string& protocol, const Settings& changes) {
  return with({{"protocol", protocol},
               {"engine", "virtual"},
               {"resources.io_time", 10ms},
               {"workload.name", "nested"},
               {"transactions", 200},
               {"verify", "full"}},
              changes);
}

TEST_CASE("a tree takes as long as its slowest leaf in parallel, and as all of them in sequence") {
  const Settings tree{{"workload.depth", 3}, {"workload.write_probability", 0.0}};
  CHECK(run_once(on_trees("request-list", tree)).metrics.response_max == 2 * 10ms);
  CHECK(run_once(on_trees("2pl-nested", tree)).metrics.response_max == 2 * 10ms);
  CHECK(run_once(on_trees("2pl", tree)).metrics.response_max == 16 * 10ms);
}

TEST_CASE("under nested locking only independent neighbours run in parallel") {
  const auto response = [](const Settings& load) {
    return run_once(on_trees("2pl-nested", load)).metrics.response_max;
  };
  // Three payments together, and then three reads and a write for their total.
  CHECK(response({{"workload.shape", "payroll"}, {"workload.fan_out", 3}}) == (1 + 4) * 10ms);
  CHECK(response({{"workload.records", 1}, {"workload.write_probability", 1.0}}) == 8 * 10ms);
}

TEST_CASE("contending trees under nested locking end as if run in precedence order") {
  const std::string engine = GENERATE("virtual", "threads");
  const std::string shape = GENERATE("tree", "payroll");
  const std::string delay = GENERATE("at once", "never");
  CAPTURE(engine, shape, delay);
  const Settings by_timeout{{"locks.detection_delay", "never"},
                            {"locks.timeout", engine == "virtual" ? 100ms : 1ms}};
  const Measurement run =
      run_once(with(on_trees("2pl-nested", {{"engine", engine},
                                            {"threads", 2},
                                            {"resources.io_time", engine == "virtual" ? 10ms : 0ms},
                                            {"clients.mpl", 4},
                                            {"workload.shape", shape},
                                            {"workload.records", 30},
                                            {"workload.pages", shape == "tree" ? 10 : 0},
                                            {"workload.failure_probability", 0.1}}),
                    delay == "never" ? by_timeout : Settings{}));
  CHECK(verdict(run) == "passed");
  CHECK(run.metrics.aborts.at("subtransaction") == 0);
  CHECK(run.metrics.aborts.at("group_aborted") == 0);
}

TEST_CASE("no bottleneck is guessed where parallel subtransactions have waited") {
  const Settings crowded{{"workload.records", 100}, {"clients.mpl", 8}};
  CHECK_FALSE(run_once(on_trees("2pl-nested", crowded)).metrics.bottleneck);
  CHECK(run_once(on_trees("2pl", crowded)).metrics.bottleneck == Bottleneck::Conflicts);
}

TEST_CASE("a failed subtransaction is retried alone, where the protocol nests") {
  const Settings failing{{"workload.failure_probability", 0.2},
                         {"workload.write_probability", 0.0}};
  const Metrics nested = run_once(on_trees("request-list", failing)).metrics;
  CHECK(nested.restart_ratio == 0);
  CHECK(nested.extra.at("subtransaction_retries") > 100);
  CHECK(run_once(on_trees("2pl", failing)).metrics.aborts.at("subtransaction") > 100);
}

TEST_CASE("contending trees end as if run in precedence order, with no deadlock or cascade") {
  const std::string engine = GENERATE("virtual", "threads");
  const std::string shape = GENERATE("tree", "payroll");
  const std::string choice = GENERATE("mutator", "observers", "by-cost");
  CAPTURE(engine, shape, choice);
  const Measurement run =
      run_once(on_trees("request-list", {{"engine", engine},
                                         {"threads", 2},
                                         {"resources.io_time", engine == "virtual" ? 10ms : 0ms},
                                         {"clients.mpl", 4},
                                         {"request_list.choose_abort", choice},
                                         {"workload.shape", shape},
                                         {"workload.records", 30},
                                         {"workload.pages", choice == "mutator" ? 10 : 0},
                                         {"workload.failure_probability", 0.1}}));
  CHECK(verdict(run) == "passed");
  CHECK(run.metrics.aborts.at("deadlock") == 0);
  CHECK(run.metrics.extra.at("cascading_aborts") == 0);
}

TEST_CASE("a wait for a sibling never times out, and a wait for another tree does") {
  const Settings impatient{{"protocol", "request-list"},     {"engine", "virtual"},
                           {"workload.name", "nested"},      {"workload.records", 1},
                           {"locks.timeout", Duration(100)}, {"transactions", 50}};
  const Measurement alone = run_once(impatient);
  CHECK(alone.metrics.blocking_ratio > 0);
  CHECK(alone.metrics.restart_ratio == 0);
  const Measurement crowded = run_once(with(impatient, {{"clients.mpl", 4}}));
  CHECK(verdict(crowded) == "passed");
  CHECK(crowded.metrics.aborts.at("timeout") > 0);
}

}  // namespace
}  // namespace locklab
