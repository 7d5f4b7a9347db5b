#include "tests/support/runs.h"
#include "tests/support/schedules.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

TEST_CASE("icca maps each class of a schedule to its own techniques") {
  const std::string steps = "b1(class=batch) b2(class=look) w1(x=1) r2(x) c1 c2";
  const Settings locking{{"icca.mapping", "lock"}};
  CHECK(played("icca", steps, locking) == "1:C 2:C~1 | 1 2 | x=1");
  CHECK(played("icca", steps, with(locking, {{"class.look.icca_mapping", "certify"}})) ==
        "1:C 2:C0 | 1 2 | x=1");
  CHECK(to_text(parse_schedule(steps)) == steps);
}

Settings two_classes(const Settings& changes) {
  return with({{"protocol", "icca"},
               {"engine", "virtual"},
               {"class.a.weight", 1.0},
               {"class.b.weight", 1.0},
               {"clients.mpl", 16},
               {"workload.records", 60},
               {"resources.io_time", 1ms},
               {"series.interval", 200ms},
               {"transactions", 4000}},
              changes);
}

TEST_CASE("a fixed class keeps its techniques while another adapts, and each trial is recorded") {
  const Measurement run = run_once(two_classes({{"icca.mapping", "adaptive"},
                                                {"class.b.icca_mapping", "certify-lock"},
                                                {"icca.epoch", 100}}));
  CHECK(verdict(run) == "passed");
  bool first_has_locked = false;
  for (const SpanMetrics& span : run.metrics.series) {
    if (span.class_techniques.size() < 2) continue;
    CHECK(span.class_techniques.at("b").at("certify-lock") == 1);
    first_has_locked |= span.class_techniques.at("a").at("certify") < 1;
  }
  CHECK(first_has_locked);
  REQUIRE(run.metrics.adaptations.size() > 1);
  Duration last_end{};
  double adopted = 0;
  for (const AdaptationMetrics& trial : run.metrics.adaptations) {
    CHECK(trial.start >= std::exchange(last_end, trial.start + trial.elapsed));
    if (trial.verdict == "load changed") continue;
    CHECK((trial.verdict == "adopted") == (trial.rate > 1.03 * trial.rate_before));
    adopted += trial.verdict == "adopted" ? 1 : 0;
  }
  CHECK(adopted == run.metrics.extra.at("trials_adopted"));
}

TEST_CASE("a longer epoch puts off the first trial") {
  const auto first_trial = [](std::int64_t epoch) {
    return run_once(two_classes({{"icca.mapping", "adaptive"}, {"icca.epoch", epoch}}))
        .metrics.adaptations.at(0)
        .start;
  };
  CHECK(in_seconds(first_trial(1000)) == Approx(5 * in_seconds(first_trial(200))).epsilon(0.25));
}

TEST_CASE("a mapping for a class that the workload lacks is refused") {
  CHECK_THROWS_WITH(run_once(two_classes({{"class.c.icca_mapping", "lock"}})),
                    ContainsSubstring("unknown class 'c'"));
}

}  // namespace
}  // namespace locklab
