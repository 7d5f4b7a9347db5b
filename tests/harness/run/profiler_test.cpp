#include "tests/support/catch.h"
#include "tests/support/runs.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

Settings skewed(const std::string& protocol) {
  return with(
      dissertation_model(protocol, 100),
      {{"clients.mpl", 8}, {"workload.theta", 0.8}, {"transactions", 500}, {"profile", true}});
}

TEST_CASE("a profile changes no metric, and accounts for all of the clients' time", "[virtual]") {
  for (const ProtocolInfo& protocol : Catalog::builtin().protocols) {
    CAPTURE(protocol.name);
    Metrics metrics = run_once(skewed(protocol.name)).metrics;
    const auto [useful, in_protocol, waiting, wasted, queued] = metrics.time.value();
    // Little's law: 200 terminals keep all 8 clients busy.
    CHECK((useful + in_protocol + waiting + wasted + queued) * metrics.throughput ==
          Approx(8).epsilon(0.03));
    CHECK((wasted > 0) == (metrics.restart_ratio > 0));
    CHECK(useful == Approx(8 * (0.7 * 0.05 + 0.3 * 0.0925) + 0.6).epsilon(0.08));
    CHECK(metrics.hottest.size() == 10);

    metrics.time.reset();
    metrics.hottest.clear();
    CHECK(metrics == run_once(with(skewed(protocol.name), {{"profile", false}})).metrics);
  }
}

TEST_CASE("the hottest record is where transactions meet") {
  const Metrics locking = run_once(skewed("2pl")).metrics;
  CHECK(locking.hottest[0].key == Key{0});
  CHECK(locking.hottest[0].table == "records");
  CHECK(locking.hottest[0].blocks > locking.hottest[9].blocks);
  CHECK(locking.time->waiting > 0);

  const Metrics impatient = run_once(with(skewed("2pl-no-wait"), {{"workload.pages", 0}})).metrics;
  CHECK(impatient.hottest[0].aborts > 0);
  CHECK(impatient.time->waiting == 0);
}

TEST_CASE("on real threads a profile sees the protocol's own time, also around subtransactions") {
  const std::string workload = GENERATE("records", "nested");
  const Measurement run = run_once({{"protocol", "request-list"},
                                    {"workload.name", workload},
                                    {"threads", 2},
                                    {"clients.mpl", 4},
                                    {"transactions", 200},
                                    {"verify", "full"},
                                    {"profile", true}});
  CHECK(verdict(run) == "passed");
  CHECK(run.metrics.time->protocol > 0);
  if (workload == "records") CHECK(run.metrics.time->queued > 0);
}

}  // namespace
}  // namespace locklab
