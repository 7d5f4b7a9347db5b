#include "runtime/engine/topology.h"
#include "tests/support/catch.h"
#include "tests/support/runs.h"
#include "text/text.h"
#include "workloads/workload.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

TEST_CASE("every protocol is serializable on real threads, and the count is exact") {
  const std::int64_t pages = GENERATE(0, 16);
  const std::int64_t terminals = GENERATE(4, 9);
  for (const ProtocolInfo& protocol : Catalog::builtin().protocols) {
    if (pages == 0 && protocol.page_level == PageLevel::Required) continue;
    CAPTURE(protocol.name, pages, terminals);
    const Measurement run = run_once({{"protocol", protocol.name},
                                      {"threads", 2},
                                      {"clients.mpl", 4},
                                      {"clients.terminals", terminals},
                                      {"clients.restart", "redraw"},
                                      {"workload.records", 64},
                                      {"workload.pages", pages},
                                      {"transactions", 1500},
                                      {"verify", "full"}});
    CHECK(run.metrics.completed == 1500);
    CHECK(run.pinning.size() == 2);
    CHECK_THAT(verdict(run),
               ContainsSubstring(protocol.criterion == Criterion::None ? "failed" : "passed"));
  }
}

// Aborts a tenth of its transactions once they hold all their locks.
class SelfAborting final : public Workload {
 public:
  explicit SelfAborting(std::unique_ptr<Workload> inner) : inner_(std::move(inner)) {}
  [[nodiscard]] std::vector<TableSpec> schema() const override { return inner_->schema(); }
  void load(RecordId record, Image payload) const override { inner_->load(record, payload); }
  [[nodiscard]] std::unique_ptr<Program> make_program() const override {
    return std::make_unique<Wrapper>(inner_->make_program());
  }

 private:
  struct Wrapper final : Program {
    explicit Wrapper(std::unique_ptr<Program> wrapped) : inner(std::move(wrapped)) {}
    Intent draw(Random& random) override { return inner->draw(random); }
    Status run(Session& session) override {
      const Status status = inner->run(session);
      return status == Status::Ok && ++runs % 10 == 0 ? Status::Conflict : status;
    }
    std::unique_ptr<Program> inner;
    int runs = 0;
  };

  std::unique_ptr<Workload> inner_;
};

TEST_CASE("injected aborts and short timeouts do no harm, on more workers than cores") {
  Catalog catalog = Catalog::builtin();
  catalog.workloads[0].create = [create = catalog.workloads[0].create](const Settings& settings) {
    return std::make_unique<SelfAborting>(create(settings));
  };
  const auto workers =
      static_cast<std::int64_t>(GENERATE(as<std::size_t>{}, 2, Topology().cores() + 3));
  const std::string grant = workers == 2 ? "fifo" : "barging";
  for (const ProtocolInfo& protocol : catalog.protocols) {
    if (protocol.criterion == Criterion::None) continue;
    CAPTURE(protocol.name, workers);
    const Measurement run =
        run_once({{"protocol", protocol.name},
                  {"threads", workers},
                  {"clients.mpl", workers + 2},
                  {"clients.restart", "redraw"},
                  {"locks.timeout", 15us},
                  {"locks.grant", grant},
                  {"icca.mapping", "random"},
                  {"workload.records", 8 * workers},
                  {"workload.min_length", 2},
                  {"workload.max_length", 5},
                  {"workload.write_probability", 0.5},
                  {"workload.pages", protocol.page_level == PageLevel::Required ? 2 * workers : 0},
                  {"transactions", 3000},
                  {"verify", "full"}},
                 Seed{1}, catalog);
    CHECK(verdict(run) == "passed");
    CHECK(run.metrics.aborts.at("conflict") > 0);
  }
}

TEST_CASE("table locks, scheduling and reordering are serializable on real threads") {
  const Measurement run = run_once({{"protocol", GENERATE("2pl", "recoverability")},
                                    {"locks.grant", GENERATE("eldest", "ldsf")},
                                    {"locks.granularity", "hierarchy"},
                                    {"locks.escalation", 4},
                                    {"locks.cure", "reorder"},
                                    {"locks.detection_delay", 5us},
                                    {"threads", 2},
                                    {"clients.mpl", 6},
                                    {"workload.records", 24},
                                    {"workload.min_length", 2},
                                    {"workload.max_length", 5},
                                    {"resources.commit_delay", 2us},
                                    {"transactions", 1000},
                                    {"verify", "full"}});
  CHECK(verdict(run) == "passed");
  CHECK(run.metrics.blocking_ratio > 0);
}

TEST_CASE("a run whose timers cannot keep up says so") {
  const Measurement run =
      run_once(with(dissertation_model("2pl", 0), {{"engine", "threads"},
                                                   {"clients.mpl", 20},
                                                   {"resources.time_scale", 1e-6},
                                                   {"transactions", 300}}));
  CHECK(run.spoiled());
  CHECK_THAT(joined(run.warnings, "\n"), ContainsSubstring("too late to trust"));
}

TEST_CASE("a spinning CPU has a pinned thread of its own, and serves one step at a time") {
  const Measurement run = run_once({{"resources.cpu", "spin"},
                                    {"resources.units", 1},
                                    {"resources.cpu_time", 50us},
                                    {"clients.mpl", 4},
                                    {"workload.min_length", 12},
                                    {"warmup", 0},
                                    {"transactions", 40}});
  CHECK(verdict(run) == "passed");
  CHECK(run.pinning.size() == 2);
  CHECK(run.metrics.elapsed >= 40 * 12 * 50us);
}

TEST_CASE("open-loop load runs on real threads") {
  const Measurement run = run_once({{"threads", 2},
                                    {"clients.mpl", 4},
                                    {"clients.arrival_rate", 1e4},
                                    {"transactions", 300},
                                    {"verify", "full"}});
  CHECK(verdict(run) == "passed");
  CHECK(run.metrics.completed == 300);
}

TEST_CASE("an interrupted run stops") {
  const Catalog catalog = Catalog::builtin();
  const Settings settings = resolve(
      catalog, {{"engine", GENERATE("threads", "virtual")}, {"duration", 24h}, {"verify", "off"}});
  CHECK_THROWS_AS(measure(catalog, settings, Seed{1}, {.interrupted = [] { return true; }}),
                  RunInterrupted);
}

}  // namespace
}  // namespace locklab
