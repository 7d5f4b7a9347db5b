// What a run says when it completes nothing.
#include "harness/run/diagnosis.h"

#include "tests/support/catch.h"
#include "tests/support/runs.h"
#include "text/text.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

// Three clients that each close a cycle as soon as they restart.
Settings in_lockstep(const char* protocol) {
  return {{"protocol", protocol},      {"engine", "virtual"},
          {"clients.mpl", 3},          {"clients.restart", "redraw"},
          {"workload.name", "custom"}, {"table.t.records", 1},
          {"table.u.records", 1},      {"class.c.steps", "read t; update u; write t"}};
}

std::string stall_after(const AbortStreak& aborts, const Settings& given,
                        RunEnd end = RunEnd::Halted) {
  return describe(diagnose_stall(end, aborts, "",
                                 resolve(Catalog::builtin(), with({{"clients.mpl", 4}}, given))));
}

AbortStreak streak_of(Status cause, std::uint32_t count) {
  AbortStreak aborts{.most_restarts = cause == Status::RolledBack ? 0 : count / 4};
  aborts.by_cause[raw(cause)] = count;
  return aborts;
}

TEST_CASE("a livelock is called one, and the setting that it names cures it", "[virtual]") {
  const Settings settings = in_lockstep("2pl");
  const Measurement timed = run_once(with(settings, {{"duration", 1ms}}));
  REQUIRE(timed.metrics.completed == 0);
  CHECK_THAT(joined(timed.warnings, "\n"), ContainsSubstring("as in a livelock: there were") &&
                                               ContainsSubstring("--set clients.backoff=1us"));
  CHECK_THROWS_WITH(run_once(with(settings, {{"watchdog", 200ms}})),
                    ContainsSubstring("stalled in a livelock") &&
                        ContainsSubstring("restarts in a row (deadlock ") &&
                        ContainsSubstring("--set clients.backoff=1us"));
  CHECK(verdict(run_once(with(settings, {{"clients.backoff", 1us}, {"transactions", 100}}))) ==
        "passed");
}

TEST_CASE("each kind of livelock has its cure") {
  const auto cure = [](Status cause, const Settings& given) {
    const std::string text = stall_after(streak_of(cause, 400), given);
    CHECK_THAT(text, ContainsSubstring("400 restarts") && ContainsSubstring("up to 100 of one"));
    return text.substr(text.rfind(' ') + 1);
  };
  CHECK(cure(Status::Deadlock, {{"clients.backoff", 0s}, {"resources.io_time", 5ms}}) ==
        "clients.backoff=5ms");
  CHECK(cure(Status::Conflict, {{"clients.backoff_policy", "fixed"}}) ==
        "clients.backoff_policy=regulated");
  CHECK(cure(Status::Timeout, {{"locks.timeout", 1ms}}) == "locks.timeout=16ms");
  const Settings trees{{"workload.name", "nested"}, {"workload.failure_probability", 0.9}};
  CHECK(cure(Status::Subtransaction, trees) == "workload.failure_probability=0");
  CHECK(cure(Status::Subtransaction, with(trees, {{"clients.restart", "redraw"}})) ==
        "clients.restart=same");
  CHECK(cure(Status::Validation, {}) == "clients.mpl=2");
}

TEST_CASE("a few aborts before a wait, or rollbacks alone, are no livelock") {
  CHECK_THAT(stall_after(streak_of(Status::Deadlock, 8), {}), !ContainsSubstring("livelock"));
  CHECK_THAT(stall_after(streak_of(Status::Deadlock, 400), {}, RunEnd::Stuck),
             ContainsSubstring("no client can ever run again") && !ContainsSubstring("livelock"));
  CHECK_THAT(stall_after(streak_of(Status::RolledBack, 400), {}),
             ContainsSubstring("400 transactions in a row rolled back"));
  CHECK_THAT(stall_after(streak_of(Status::Deadlock, 400), {}, RunEnd::OutOfTime),
             ContainsSubstring("livelock") && ContainsSubstring("200 years"));
}

}  // namespace
}  // namespace locklab
