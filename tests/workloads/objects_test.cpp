#include "harness/verify/verifier.h"
#include "runtime/objects/types.h"
#include "tests/support/catch.h"
#include "tests/support/runs.h"

namespace locklab {
namespace {

Settings on_objects(const std::string& protocol, std::int64_t pages, const Settings& changes) {
  return with(with(dissertation_model(protocol, pages), {{"workload.name", "objects"},
                                                         {"workload.records", 60},
                                                         {"clients.mpl", 8},
                                                         {"transactions", 200}}),
              changes);
}

TEST_CASE("every type is verified under every protocol, and fails under none", "[virtual]") {
  const std::string type = GENERATE(from_range(object_type_names()));
  for (const ProtocolInfo& protocol : Catalog::builtin().protocols) {
    CAPTURE(type, protocol.name);
    const std::int64_t pages = protocol.page_level == PageLevel::Required ? 30 : 0;
    const Measurement run = run_once(on_objects(protocol.name, pages,
                                                {{"workload.type", type},
                                                 {"workload.min_length", 2},
                                                 {"workload.max_length", 3},
                                                 {"workload.objects_per_operation", 2}}));
    CHECK_THAT(verdict(run),
               ContainsSubstring(protocol.criterion == Criterion::None ? "failed" : "passed"));
  }
}

TEST_CASE("typed operations are verified on real threads") {
  const std::string protocol = GENERATE("commutativity", "recoverability", "ml-r", "ml-rc", "silo");
  const Measurement run = run_once({{"protocol", protocol},
                                    {"threads", 2},
                                    {"clients.mpl", 4},
                                    {"clients.restart", "redraw"},
                                    {"workload.name", "objects"},
                                    {"workload.type", GENERATE("counter", "stack")},
                                    {"workload.records", 32},
                                    {"workload.max_length", 5},
                                    {"workload.pages", protocol.starts_with("ml") ? 8 : 0},
                                    {"transactions", 1500},
                                    {"verify", "full"}});
  CHECK(verdict(run) == "passed");
}

TEST_CASE("a typed operation costs the same whether or not its protocol knows its type") {
  const auto response = [pages = GENERATE(0, 30)](const std::string& protocol) {
    return run_once(on_objects(protocol, pages, {{"clients.terminals", 1}})).metrics.response_mean;
  };
  for (const char* protocol : {"2pl", "icca", "silo", "mvto"})
    CHECK(response(protocol) == response("recoverability"));
}

TEST_CASE("the completed state frees pages that nested locking holds on to") {
  const auto deadlocks = [](const std::string& protocol) {
    const Measurement run = run_once(on_objects(protocol, 8,
                                                {{"workload.records", 8000},
                                                 {"workload.min_length", 1},
                                                 {"workload.max_length", 1},
                                                 {"workload.objects_per_operation", 3}}));
    CHECK(verdict(run) == "passed");
    return run.metrics.aborts.at("deadlock");
  };
  CHECK(deadlocks("ml-r") > 20);
  CHECK(deadlocks("ml-rc") == 0);
}

TEST_CASE("a run on declared tables is held to their conflict order, and says so") {
  const Catalog catalog = Catalog::builtin();
  const Settings settings = resolve(
      catalog,
      on_objects("recoverability", 0, {{"workload.name", "adt"}, {"workload.recoverable", 10}}));
  Verification backwards;
  const auto reverse_commits = [&](History history) {
    for (ClientHistory& client : history.clients) {
      for (std::size_t index = 0; index < client.transactions.size(); ++index) {
        client.transactions[index].order =
            CommitOrder{~raw(client.transactions[index].order.order)};
      }
    }
    backwards = verify(history, Criterion::Serializable);
  };
  const Measurement run = measure(catalog, settings, Seed{1}, {.recorded = reverse_commits});
  CHECK(verdict(run) == "passed");
  CHECK_THAT(run.verification.criterion, ContainsSubstring("declared tables"));
  REQUIRE(backwards.status == VerificationStatus::Failed);
  CHECK_THAT(backwards.problems[0], ContainsSubstring("conflict order"));
}

}  // namespace
}  // namespace locklab
