#include "harness/search/laws.h"

#include "tests/support/catch.h"
#include "tests/support/runs.h"

namespace locklab {
namespace {

TEST_CASE("a right result keeps every law, and each law notices a figure that is wrong") {
  const Settings settings = resolve(Catalog::builtin(), {{"engine", "virtual"},
                                                         {"clients.mpl", 6},
                                                         {"resources.units", 2},
                                                         {"workload.records", 20},
                                                         {"class.a.weight", 1.0},
                                                         {"warmup", 0},
                                                         {"transactions", 300}});
  const Result right{.config = settings, .measurement = run_once(settings)};
  REQUIRE(broken_law(right).value_or("none") == "none");

  const std::vector<std::pair<void (*)(Metrics&), const char*>> mistakes{
      {[](Metrics& wrong) { ++wrong.completed; }, "as many transactions"},
      {[](Metrics& wrong) { wrong.throughput *= 1.01; }, "real span"},
      {[](Metrics& wrong) { wrong.throughput = kNoRate; }, "real span"},
      {[](Metrics& wrong) { wrong.accounted = 1.01; }, "no more than"},
      {[](Metrics& wrong) { wrong.unfinished.reset(); }, "fill the terminals' time"},
      {[](Metrics& wrong) { wrong.cpu_utilisation = 1.01; }, "more than all of the time"},
      {[](Metrics& wrong) { wrong.utilisation_ratio = 0.99; }, "utilisation law"},
      {[](Metrics& wrong) { wrong.response_max = wrong.response_p50; }, "maximum"},
      {[](Metrics& wrong) { ++wrong.aborts["timeout"]; }, "one cause"},
      {[](Metrics& wrong) { --wrong.classes[0].completed; }, "classes"},
      {[](Metrics& wrong) { wrong.time->waiting = -1e-9; }, "negative"}};
  for (const auto& [spoil, law] : mistakes) {
    Result wrong = right;
    spoil(wrong.measurement.metrics);
    CHECK_THAT(broken_law(wrong).value_or("none"), ContainsSubstring(law));
  }
}

}  // namespace
}  // namespace locklab
