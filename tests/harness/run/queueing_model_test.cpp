// The figures come from an independent simulation of the same model that moves no data: means of
// three runs of 20,000 transactions. Runs vary more above MPL 25, where the system thrashes.
#include "tests/support/catch.h"
#include "tests/support/runs.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

struct ReferenceRow {
  std::string protocol;
  std::int64_t pages;
  SettingValue timeout;
  SettingValue units;
  std::int64_t mpl;
  double throughput;
  double blocking_ratio;
};

TEST_CASE("virtual runs agree with an independent simulation of the queueing model") {
  const ReferenceRow row = GENERATE(values<ReferenceRow>({
      {"commutativity", 0, "none", "infinite", 25, 17.5, 0.5654},
      {"recoverability", 0, "none", "infinite", 200, 17.92, 2.01},
      {"sl", 500, "none", "infinite", 10, 7.265, 0.4462},
      {"ml-c", 500, "none", "infinite", 100, 6.303, 1.628},
      {"ml-rc", 500, "none", "infinite", 50, 29.51, 0.6038},
      {"recoverability", 0, "none", 5, 50, 24.51, 0.4915},
      {"sl", 500, "none", 5, 50, 5.855, 1.832},
      {"ml-r", 500, "none", 5, 10, 8.136, 0.1245},
      {"commutativity", 0, "none", 1, 200, 3.17, 2.941},
      {"ml-c", 500, "none", 1, 25, 5.251, 0.5682},
      {"ml-r", 500, "none", 1, 150, 4.616, 1.7},
      {"sl", 500, 5s, "infinite", 150, 7.881, 6.513},
      {"ml-r", 500, 5s, "infinite", 200, 27.23, 2.242},
      {"commutativity", 0, 5s, 5, 100, 16.64, 1.929},
      {"ml-c", 500, 5s, 5, 50, 15.74, 1.075},
      {"ml-rc", 500, 5s, 5, 25, 16.06, 0.3189},
      {"recoverability", 0, 5s, 1, 100, 6.012, 1.014},
      {"ml-rc", 500, 5s, 1, 200, 3.181, 4.462},
  }));
  CAPTURE(row.protocol, to_text(row.timeout), to_text(row.units), row.mpl);
  const Measurement run =
      run_once(with(dissertation_model(row.protocol, row.pages), {{"locks.timeout", row.timeout},
                                                                  {"resources.units", row.units},
                                                                  {"clients.mpl", row.mpl},
                                                                  {"transactions", 20'000}}));
  CHECK(verdict(run) == "passed");
  CHECK(run.metrics.throughput == Approx(row.throughput).epsilon(row.mpl <= 25 ? 0.05 : 0.10));
  CHECK(run.metrics.blocking_ratio == Approx(row.blocking_ratio).epsilon(0.10));
}

TEST_CASE("every protocol finishes at MPL 200 on 50 records, with no timeout") {
  const std::string restart = GENERATE("redraw", "same");
  for (const ProtocolInfo& protocol : Catalog::builtin().protocols) {
    CAPTURE(protocol.name, restart);
    const Measurement run = run_once(
        with(dissertation_model(protocol.name, 25),
             {{"workload.records", 50}, {"clients.restart", restart}, {"transactions", 500}}));
    CHECK(run.metrics.completed == 500);
    CHECK((verdict(run) == "passed") == (protocol.criterion != Criterion::None));
  }
}

}  // namespace
}  // namespace locklab
