#include "runtime/protocols/icca/tuner.h"
#include "tests/support/catch.h"
#include "tests/support/runs.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

// One client and 10 ms a step: 50 short transactions a second, then 10 long ones.
Settings day_and_night(const Settings& changes = {}) {
  return with({{"protocol", "icca"},
               {"icca.mapping", "lock-certify"},
               {"engine", "virtual"},
               {"resources.io_time", 10ms},
               {"warmup", 0},
               {"duration", 20s},
               {"class.short.min_length", 2},
               {"class.short.max_length", 2},
               {"class.long.min_length", 10},
               {"class.long.max_length", 10},
               {"phase.z_day.start", 0s},
               {"phase.z_day.weight.long", 0.0},
               {"phase.night.start", 10s},
               {"phase.night.weight.short", 0.0}},
              changes);
}

TEST_CASE("a star in a key stands for one name") {
  CHECK(key_matches("phase.*.weight.*", "phase.a-1.weight.b_c"));
  for (const char* key :
       {"class..weight", "class.a.b.weight", "class.*.weight", "class.a.weights", "class.a"})
    CHECK_FALSE(key_matches("class.*.weight", key));
}

TEST_CASE("classes, phases and the series each account for every completion") {
  const Metrics metrics = run_once(day_and_night()).metrics;
  REQUIRE(metrics.phases.size() == 2);
  CHECK(metrics.phases[0].throughput == 50);
  CHECK(metrics.phases[1].throughput == 10);
  CHECK(metrics.phases[1].techniques.at("lock-certify") == 1);
  REQUIRE(metrics.classes.size() == 2);
  CHECK(metrics.classes[0].completed == 100);
  CHECK(metrics.classes[1].completed == 500);
  CHECK(metrics.classes[1].response_mean == 20ms);
  CHECK(metrics.series.size() == 50);

  const Metrics fine = run_once(day_and_night({{"series.interval", 1us}, {"warmup", 5s}})).metrics;
  std::uint64_t completed = 0;
  for (const SpanMetrics& span : fine.series) completed += span.completed;
  CHECK(completed == fine.completed);
  CHECK(fine.series.size() <= 1000);
  CHECK(fine.phases.at(0).throughput == 50);
}

TEST_CASE("a phase has a think time of its own") {
  const Metrics metrics = run_once(day_and_night({{"phase.night.think_time", 1s}})).metrics;
  CHECK(metrics.phases.at(0).throughput == 50);
  CHECK(metrics.phases.at(1).throughput < 3);
}

TEST_CASE("phases and classes that cannot run are refused") {
  const auto refusal = [](const Settings& changes) -> std::string {
    try {
      resolve(Catalog::builtin(), day_and_night(changes));
    } catch (const BadSetting& error) {
      return error.key();
    }
    return "accepted";
  };
  CHECK(refusal({{"phase.dawn.theta", 0.5}}) == "phase.dawn.theta");
  CHECK(refusal({{"phase.z_day.start", 1s}}) == "phase.z_day.start");
  CHECK(refusal({{"phase.night.start", 0s}}) == "phase.z_day.start");
  CHECK(refusal({{"phase.night.weight.lnog", 1.0}}) == "phase.night.weight.lnog");
  CHECK(refusal({{"phase.night.weight.long", 0.0}}) == "phase.night.weight.long");
  CHECK(refusal({{"class.long.min_length", 11}}) == "class.long.min_length");
}

TEST_CASE("the tuner finds a choice for each class, and drops it when the load changes") {
  using enum icca::Technique;
  const icca::Techniques certifying{Certify, Certify};
  const icca::Techniques locking{Lock, Lock};
  icca::Tuner tuner(400);
  Instant now{};
  // The share of reports in which the two classes had these choices, which are the fastest.
  const auto share_of_best = [&](icca::Techniques first, icca::Techniques second, Duration pace) {
    int hits = 0;
    for (int report = 0; report < 100'000; ++report) {
      const bool best = tuner.choice(ClassId{0}) == first && tuner.choice(ClassId{1}) == second;
      hits += best ? 1 : 0;
      now += best ? pace : pace * 6 / 5;
      tuner.report({.commits = 1, .useful = 8, .wasted = 8, .classes = 3}, now);
    }
    return hits / 1e5;
  };
  CHECK(share_of_best(certifying, locking, 1ms) > 0.8);
  CHECK(share_of_best(certifying, certifying, 5ms) > 0.8);
}

TEST_CASE("changes of technique in mid-transaction keep a run serializable") {
  const std::string mapping = GENERATE("adaptive", "random-steps");
  const Settings contended{{"protocol", "icca"},     {"icca.mapping", mapping},
                           {"clients.mpl", 16},      {"clients.backoff", 10us},
                           {"workload.records", 60}, {"transactions", 2000},
                           {"verify", "full"}};
  const Measurement run = run_once(with(contended, {{"engine", "virtual"}}));
  CHECK(verdict(run) == "passed");
  if (mapping == "adaptive") CHECK(run.metrics.extra.at("trials") > 0);
  CHECK(run.metrics == run_once(with(contended, {{"engine", "virtual"}})).metrics);
  CHECK(verdict(run_once(with(contended, {{"threads", 2}, {"series.interval", 1ms}}))) == "passed");
}

}  // namespace
}  // namespace locklab
