// The graph, the levels of locks and the bottleneck of a run.
#include "tests/support/catch.h"
#include "tests/support/runs.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

double blocks_at(const Metrics& metrics, const std::string& level) {
  return metrics.levels.at(level).blocks;
}

// The figures are those of an independent simulation of the same model.
TEST_CASE("the inside of ml-rc agrees with an independent simulation") {
  const int units = GENERATE(5, 1);
  const Metrics metrics =
      run_once(with(dissertation_model("ml-rc", 500), {{"clients.mpl", 100},
                                                       {"resources.units", units},
                                                       {"transactions", 20'000},
                                                       {"verify", "off"}}))
          .metrics;
  const auto near = [units](double five, double one) {
    return Approx(units == 5 ? five : one).epsilon(0.1);
  };
  const GraphMetrics graph = metrics.graph.value_or(GraphMetrics{});
  const TimeProfile time = metrics.time.value_or(TimeProfile{});
  CHECK(graph.pseudo_commit_ratio == near(0.40, 0.40));
  CHECK(graph.pseudo_commit_lag_mean.value_or(0) == near(3.2, 9.8));
  CHECK(blocks_at(metrics, "page") == near(0.077, 0.116));
  CHECK(blocks_at(metrics, "page") + blocks_at(metrics, "record") == near(1.12, 1.16));
  CHECK(time.cpu_queue == near(0.045, 0.53));
  CHECK(time.disk_queue == near(0.59, 5.4));
  CHECK(time.pseudo_committed ==
        Approx(graph.pseudo_commit_ratio * graph.pseudo_commit_lag_mean.value_or(0)).epsilon(0.01));
  CHECK(metrics.bottleneck == (units == 5 ? Bottleneck::Conflicts : Bottleneck::Disk));
}

TEST_CASE("few timeouts end a real deadlock, and 2pl that never detects is 2pl-timeout") {
  const Settings load{{"clients.mpl", 100},
                      {"resources.units", 5},
                      {"locks.timeout", 2s},
                      {"transactions", 10'000}};
  const Measurement never = run_once(
      with(with(dissertation_model("2pl", 0), load), {{"locks.detection_delay", "never"}}));
  CHECK(verdict(never) == "passed");
  CHECK(never.metrics == run_once(with(dissertation_model("2pl-timeout", 0), load)).metrics);
  // About 170 of 6,000 timeouts count, so the margin is three standard deviations.
  CHECK(never.metrics.graph.value_or(GraphMetrics{}).timeouts_on_cycle.value_or(0) ==
        Approx(0.026).margin(0.007));
  CHECK_THROWS_WITH(run_once({{"locks.detection_delay", "never"}}),
                    ContainsSubstring("set locks.timeout"));
}

Settings hot_steps(const char* protocol, const char* steps, int clients) {
  return {{"protocol", protocol},   {"engine", "virtual"},       {"clients.mpl", clients},
          {"transactions", 300},    {"workload.name", "custom"}, {"table.t.records", 1},
          {"class.c.steps", steps}, {"resources.cpu_time", 1ms}};
}

TEST_CASE("two clients that upgrade one lock form cycles of two, and a timeout finds them on one") {
  const Settings upgrades = hot_steps("2pl", "read t; write t", 2);
  const Metrics detected = run_once(upgrades).metrics;
  const GraphMetrics graph = detected.graph.value_or(GraphMetrics{});
  CHECK(graph.cycle_ratio > 0);
  CHECK(graph.cycle_ratio == Approx(detected.levels.at("record").deadlocks).margin(0.01));
  CHECK(graph.cycle_length_mean == 2);
  CHECK(graph.search_ratio == Approx(detected.blocking_ratio).margin(0.01));
  CHECK_FALSE(graph.timeouts_on_cycle);

  const Metrics timed =
      run_once(with(upgrades, {{"locks.detection_delay", "never"}, {"locks.timeout", 1s}})).metrics;
  CHECK(timed.graph.value_or(GraphMetrics{}).search_ratio == 0);
  CHECK(timed.graph.value_or(GraphMetrics{}).timeouts_on_cycle.value_or(0) >= 0.5);
}

TEST_CASE("blind writers that overtake each other form chains no longer than the other clients") {
  const Settings mixed =
      with(hot_steps("recoverability", "write t", 5), {{"table.u.records", 100'000},
                                                       {"class.slow.steps", "write t; read 20 u"},
                                                       {"series.interval", 200ms}});
  const Metrics metrics = run_once(mixed).metrics;
  CHECK(metrics.graph.value_or(GraphMetrics{}).longest_chain == 4);
  double pseudo_commits = 0;
  for (const SpanMetrics& span : metrics.series)
    pseudo_commits += span.graph.value_or(GraphMetrics{}).pseudo_commit_ratio *
                      static_cast<double>(span.completed);
  CHECK(pseudo_commits > 0);
  CHECK(pseudo_commits ==
        Approx(300 * metrics.graph.value_or(GraphMetrics{}).pseudo_commit_ratio).margin(5));
}

TEST_CASE("blocks count at the level that was asked for") {
  const auto only_at = [](const Settings& settings, const std::string& level) {
    const Metrics metrics = run_once(settings).metrics;
    CAPTURE(level);
    CHECK(blocks_at(metrics, level) > 0);
    CHECK(blocks_at(metrics, level) == Approx(metrics.blocking_ratio).epsilon(0.03));
    return metrics;
  };
  only_at(hot_steps("2pl", "update t", 3), "record");
  only_at(with(hot_steps("2pl", "update t", 3), {{"locks.granularity", "table"}}), "table");
  const Metrics paged =
      only_at(with(hot_steps("sl", "update t", 3), {{"workload.pages", 1}}), "page");
  CHECK((paged.hottest.size() == 1 && paged.hottest[0].page));
  CHECK(paged.levels.at("page").deadlocks > 0);
  // Inserts go to the table's end, which a scan reaches last, so it must linger there.
  const Metrics ranges =
      run_once(with(hot_steps("2pl", "scan t span 1000", 3), {{"table.t.index", "ordered"},
                                                              {"table.t.keys", 1000},
                                                              {"resources.commit_delay", 5ms},
                                                              {"class.i.steps", "insert t"}}))
          .metrics;
  CHECK(blocks_at(ranges, "gap") > 0);
}

TEST_CASE("icca reports its graph's size, and request-list its lists' lengths") {
  const SampledFigure nodes =
      run_once(hot_steps("icca", "read t", 4)).metrics.figures.at("graph_nodes");
  CHECK(nodes.largest == 4);
  const SampledFigure lists =
      run_once(hot_steps("request-list", "read t", 4)).metrics.figures.at("list_length");
  CHECK(lists.mean >= 4);
}

// Each remedy doubles one thing, or halves what it costs.
TEST_CASE("doubling the bottleneck that a run names helps more than doubling anything else") {
  const Settings roomy{{"engine", "virtual"},       {"transactions", 3000},
                       {"verify", "off"},           {"workload.records", 1'000'000},
                       {"workload.record_size", 8}, {"clients.terminals", 100},
                       {"clients.mpl", 20},         {"clients.think_time", 1ms},
                       {"resources.units", 100},    {"resources.cpu_time", 1ms},
                       {"resources.io_time", 1ms},  {"resources.commit_delay", 10ms},
                       {"log.flush_time", 1ms}};
  using enum Bottleneck;
  using Load = std::pair<Bottleneck, Settings>;
  const Load load =
      GENERATE(Load{Cpu, {{"resources.units", 1}, {"resources.io_time", 100us}}},
               Load{Disk, {{"resources.units", 1}, {"resources.cpu_time", 100us}}},
               Load{Log, {{"log.flush_time", 200ms}, {"workload.records", 150}}},
               Load{Conflicts, {{"workload.records", 60}}}, Load{Mpl, {{"clients.mpl", 4}}},
               Load{Terminals, {{"clients.think_time", 1s}}});
  CAPTURE(kBottleneckNames[raw(load.first)]);
  const Settings settings = with(roomy, load.second);
  const Metrics metrics = run_once(settings).metrics;
  CHECK(metrics.bottleneck == load.first);
  const auto halved = [&](const char* key) { return Settings{{key, settings.time(key) / 2}}; };
  const auto doubled = [&](const char* key) { return Settings{{key, settings.integer(key) * 2}}; };
  const std::map<Bottleneck, Settings> remedies{
      {Cpu, halved("resources.cpu_time")}, {Disk, halved("resources.io_time")},
      {Log, halved("log.flush_time")},     {Conflicts, doubled("workload.records")},
      {Mpl, doubled("clients.mpl")},       {Terminals, doubled("clients.terminals")}};
  const double named = run_once(with(settings, remedies.at(load.first))).metrics.throughput;
  for (const auto& [other, remedy] : remedies) {
    CAPTURE(kBottleneckNames[raw(other)]);
    if (other != load.first) CHECK(run_once(with(settings, remedy)).metrics.throughput < named);
  }
}

}  // namespace
}  // namespace locklab
