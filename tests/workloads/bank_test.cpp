#include "harness/verify/verifier.h"
#include "runtime/protocols/ise/relaxation.h"
#include "tests/support/catch.h"
#include "tests/support/runs.h"

namespace locklab {
namespace {

Settings bank_under(const std::string& protocol, const Settings& changes) {
  return with(with(dissertation_model(protocol, 0), {{"workload.name", "bank"},
                                                     {"workload.records", 20},
                                                     {"workload.audit_length", 4},
                                                     {"clients.mpl", 8},
                                                     {"transactions", 400}}),
              changes);
}

// The first problem that the verifier finds once each transaction's record has been changed.
template <class Change>
std::string problem_after(const Settings& changes, const Change& change,
                          Criterion criterion = Criterion::AsRelaxed,
                          const std::function<void(Relaxation&)>& change_terms = {}) {
  const Catalog catalog = Catalog::builtin();
  std::string problem = "none";
  const auto tamper = [&](History history) {
    for (ClientHistory& client : history.clients) {
      for (std::size_t index = 0; index < client.transactions.size(); ++index)
        change(client.transactions[index], client);
    }
    if (change_terms) change_terms(std::any_cast<Relaxation&>(history.terms));
    if (const auto found = verify(history, criterion).problems; !found.empty())
      problem = found.front();
  };
  const Settings settings = resolve(catalog, bank_under("ise", changes));
  CHECK(verdict(measure(catalog, settings, Seed{1}, {.recorded = tamper})) == "passed");
  return problem;
}

TEST_CASE("the bank runs under every protocol, and only ise is held to its bounds and groups") {
  for (const ProtocolInfo& protocol : Catalog::builtin().protocols) {
    if (protocol.criterion == Criterion::None) continue;
    CAPTURE(protocol.name);
    const Measurement run = run_once(bank_under(
        protocol.name, {{"workload.pages", protocol.page_level == PageLevel::Required ? 10 : 0},
                        {"workload.epsilon", 150},
                        {"workload.group_size", 3}}));
    CHECK(verdict(run) == "passed");
    if (protocol.criterion != Criterion::AsRelaxed) {
      CHECK(run.verification.criterion == criterion_text(protocol.criterion));
      continue;
    }
    CHECK(run.verification.criterion == "cooperative epsilon serializability");
    CHECK(run.metrics.extra.at("epsilon_bound") == 150);
    CHECK(run.metrics.extra.at("epsilon_error_max") <= 150);
    CHECK(run.metrics.extra.at("epsilon_error_mean") > 0);
    CHECK(run.metrics.extra.at("group_size_mean") > 1.5);
  }
}

TEST_CASE("every mix of methods is verified on both engines, also with too few clients") {
  Settings settings = {{"protocol", "ise"},
                       {"workload.name", "bank"},
                       {"workload.records", 12},
                       {"workload.audit_length", 3},
                       {"workload.pages", GENERATE(0, 4)},
                       {"workload.methods", GENERATE("none", "both")},
                       {"workload.epsilon", GENERATE(0, 120)},
                       {"workload.group_size", GENERATE(1, 3)},
                       {"clients.mpl", GENERATE(2, 7)},
                       {"transactions", 300},
                       {"verify", "full"}};
  CHECK(verdict(run_once(bank_under("ise", settings))) == "passed");
  CHECK(verdict(run_once(with(settings, {{"threads", 2}}))) == "passed");
}

TEST_CASE("groups that retry the same operations with no pause still finish") {
  using namespace std::chrono_literals;
  const Settings hot = {{"workload.records", 100},    {"workload.theta", 0.8},
                        {"workload.audit_length", 8}, {"workload.methods", "both"},
                        {"workload.group_size", 4},   {"clients.terminals", 25},
                        {"clients.mpl", 25},          {"clients.think_time", 0s},
                        {"clients.restart", "same"},  {"resources.commit_delay", 100ms},
                        {"transactions", 5000}};
  CHECK(verdict(run_once(bank_under("ise", hot))) == "passed");
}

TEST_CASE("a relaxation excuses nothing unless the protocol's criterion allows it") {
  const auto unchanged = [](CommittedTransaction&, ClientHistory&) {};
  const Settings bounded = {{"workload.epsilon", 200}};
  CHECK(problem_after(bounded, unchanged, Criterion::AsRelaxed) == "none");
  CHECK(problem_after(bounded, unchanged, Criterion::Serializable) != "none");
}

TEST_CASE("each relaxed criterion can fail") {
  using Record = CommittedTransaction;
  const Settings bounded = {{"workload.epsilon", 200}};
  const Settings grouped = {{"workload.group_size", 4}, {"workload.records", 8}};
  CHECK_THAT(problem_after(
                 bounded, [](Record&, ClientHistory&) {}, Criterion::AsRelaxed,
                 [](Relaxation& terms) { terms.methods.import_limit /= 20; }),
             ContainsSubstring("too much error"));
  CHECK_THAT(problem_after(bounded,
                           [](Record& each, ClientHistory& client) {
                             if (each.intent == Intent::Update)
                               client.calls[each.first_call].result = 7;
                           }),
             ContainsSubstring("wrong result"));
  CHECK_THAT(problem_after(grouped, [](Record& each, ClientHistory&) { ++each.note.back(); }),
             ContainsSubstring("broken group"));
  CHECK(problem_after(grouped, [](Record& each, ClientHistory&) { each.note = {}; }) != "none");
  CHECK_THAT(problem_after(grouped,
                           [](Record& each, ClientHistory& client) {
                             CommitOrder& ticket = client.calls[each.first_call].executed;
                             ticket = CommitOrder{~raw(ticket)};
                           }),
             ContainsSubstring("wrong result"));
}

}  // namespace
}  // namespace locklab
