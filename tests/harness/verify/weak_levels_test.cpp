#include <fmt/format.h>

#include <map>
#include <sstream>

#include "harness/verify/verifier.h"
#include "tests/support/row_windows.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

// Steps are "w1x", "c1", "a1", and "r1x2", in which T1 reads the second write of x that was made,
// or with 0 its initial version. Transaction n is client n.
History multiversion_history(const std::string& schedule) {
  History history{.initial = {std::vector<RecordState>(3)},
                  .clients = std::vector<ClientHistory>(5)};
  history.final = history.initial;
  std::map<char, std::vector<Event>> pending;
  std::map<char, std::uint64_t> writes;
  std::uint64_t commits = 0;
  std::istringstream steps(schedule);
  for (std::string step; steps >> step;) {
    std::vector<Event>& events = pending[step[1]];
    if (step[0] == 'r' || step[0] == 'w') {
      const auto key = static_cast<Key>(step[2] - 'x');
      const std::uint64_t number = step[0] == 'w' ? ++writes[step[2]] : step[3] - '0';
      const std::uint64_t version = number == 0 ? 0 : 10 * number + raw(key);
      events.push_back({key,
                        {},
                        step[0] == 'w' ? EventKind::Write : EventKind::Read,
                        Version{version},
                        Digest{version}});
    }
    if (step[0] != 'c') continue;
    ClientHistory& client = history.clients[step[1] - '0'];
    client.transactions.push_back(
        {0, static_cast<std::uint32_t>(events.size()), CommitOrder{++commits}});
    client.events.append(events);
    for (const Event& event : events) {
      if (event.kind == EventKind::Write)
        history.final[0][raw(event.key)] = {event.version, event.digest};
    }
  }
  return history;
}

constexpr std::array kLevels = {Criterion::ReadUncommitted, Criterion::ReadCommitted,
                                Criterion::RepeatableRead, Criterion::Snapshot,
                                Criterion::Serializable};

std::string anomalies_of(const Verification& verification) {
  std::string text;
  for (const auto& [kind, count] : verification.anomalies)
    text += count == 0 ? "" : fmt::format(" {}={}", kind, count);
  return text;
}

// Whether each of kLevels holds, and then the anomalies.
std::string levels_kept(const std::string& schedule) {
  const History history = multiversion_history(schedule);
  std::string text;
  for (const Criterion level : kLevels)
    text += verify(history, level).status == VerificationStatus::Passed ? '+' : '-';
  return text + anomalies_of(verify(history, Criterion::ReadUncommitted));
}

TEST_CASE("each level fails just the anomalies that it forbids, and each is counted as its kind") {
  CHECK(levels_kept("r1x0 w2x c2 r1y0 c1") == "+++++");
  CHECK(levels_kept("w1x r2x1 a1 c2") == "+---- dirty_read=1");
  CHECK(levels_kept("w1x r2x1 w1x c1 c2") == "+---- dirty_read=1");
  CHECK(levels_kept("w1x w2y r1y1 r2x1 c1 c2") == "+---- dirty_read=1");
  CHECK(levels_kept("r1x0 w2x c2 r1x1 c1") == "++--- non_repeatable_read=1");
  CHECK(levels_kept("r1x0 r2x0 r3x0 w1x c1 w2x c2 w3x c3") == "++--- lost_update=2");
  CHECK(levels_kept("r1x0 w2x w2y c2 r1y1 c1") == "++--- read_skew=1");
  CHECK(levels_kept("r1x0 r2y0 w1y w2x c1 c2") == "++-+- write_skew=1");
  CHECK(levels_kept("r1y0 w2y c2 r3y1 r3x0 c3 w1x c1") == "++-+- read_only=1");
  CHECK(levels_kept("w1x r1x0 c1") == "-----");
}

// Each reader alone has a snapshot, but no one order of commits gives both.
TEST_CASE("a long fork breaks snapshot isolation, though no cycle has a single rw arc") {
  const History history = multiversion_history("w1x w2y c1 c2 r3x1 r3y0 c3 r4x0 r4y1 c4");
  CHECK_THAT(verdict({.verification = verify(history, Criterion::Snapshot)}),
             ContainsSubstring("dependency cycle of 4 transactions"));
}

TEST_CASE("a write that was lost fails every level") {
  History history = multiversion_history("w1x c1 w2x c2");
  history.final[0][0] = {Version{10}, Digest{10}};
  for (const Criterion level : kLevels) {
    CHECK_THAT(verdict({.verification = verify(history, level)}),
               ContainsSubstring("wrong final state"));
  }
}

Measurement contended_run(const std::string& protocol, const Settings& changes) {
  return run_once(with({{"protocol", protocol},
                        {"engine", "virtual"},
                        {"clients.mpl", 8},
                        {"workload.records", 40},
                        {"workload.pages", 0},
                        {"transactions", 400}},
                       changes));
}

TEST_CASE("a weak protocol passes at its level with anomalies, and fails at the next") {
  const auto check = [](const std::string& protocol, const Settings& settings, const char* next) {
    CAPTURE(protocol, next);
    const Measurement run = contended_run(protocol, settings);
    CHECK(verdict(run) == "passed");
    CHECK_FALSE(anomalies_of(run.verification).empty());
    CHECK(verdict(contended_run(protocol, with(settings, {{"verify_level", next}}))) != "passed");
  };
  check("2pl", {{"locks.isolation", "read-uncommitted"}}, "read-committed");
  check("2pl", {{"locks.isolation", "read-committed"}}, "repeatable-read");
  check("read-committed", {}, "snapshot");
  check("si", {}, "serializable");
}

TEST_CASE("a serializable run keeps every level, with no anomaly") {
  for (const char* protocol : {"2pl", "tictoc", "mvto", "icca", "ssn"}) {
    for (const char* level : {"read-committed", "repeatable-read", "snapshot"}) {
      CAPTURE(protocol, level);
      const Measurement run =
          run_windows(Catalog::builtin().protocol(protocol), {{"verify_level", level}});
      CHECK(verdict(run) == "passed");
      CHECK(anomalies_of(run.verification).empty());
    }
  }
}

TEST_CASE(
    "an invariant that phantoms break is reported, and fails only a level that forbids them") {
  const ProtocolInfo locking = Catalog::builtin().protocol("2pl");
  const Settings weak{
      {"locks.isolation", "repeatable-read"}, {"clients.mpl", 100}, {"transactions", 100}};
  const Measurement run = run_windows(locking, weak);
  CHECK(verdict(run) == "passed");
  CHECK(run.verification.criterion == "repeatable read");
  CHECK(anomalies_of(run.verification).starts_with(" phantom="));
  CHECK(run.verification.broken_invariants == std::vector<std::string>{"a window is overfull"});
  CHECK_THAT(verdict(run_windows(locking, with(weak, {{"verify_level", "serializable"}}))),
             ContainsSubstring("a window is overfull"));
  CHECK_THAT(verdict(run_windows(locking, with(weak, {{"verify_level", "snapshot"}}))),
             ContainsSubstring("phantom"));
}

// Fekete and others, "Making Snapshot Isolation Serializable"; Alomari and others, "The Cost of
// Serializability on Platforms That Use Snapshot Isolation".
TEST_CASE(
    "under si TPC-C has anomalies only through columns that share a row, and SmallBank has some") {
  const auto tpcc = [](const char* layout) {
    const Measurement run = contended_run("si", {{"workload.name", "tpcc"},
                                                 {"workload.customers", 300},
                                                 {"workload.items", 200},
                                                 {"workload.layout", layout},
                                                 {"transactions", 1000}});
    return verdict(run) + anomalies_of(run.verification);
  };
  CHECK(tpcc("split") == "passed");
  CHECK(tpcc("rows").starts_with("passed read_only="));
  const Measurement bank = contended_run("si", {{"workload.name", "smallbank"},
                                                {"workload.records", 4},
                                                {"transactions", 4000},
                                                {"resources.cpu_time", 1ms},
                                                {"resources.units", 4}});
  CHECK(verdict(bank) == "passed");
  CHECK(anomalies_of(bank.verification).starts_with(" read_only="));
}

}  // namespace
}  // namespace locklab
