#include "harness/verify/verifier.h"

#include <algorithm>
#include <cstdint>
#include <map>
#include <numeric>
#include <random>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "harness/verify/commits.h"
#include "harness/verify/replay.h"
#include "tests/support/catch.h"

namespace locklab {
namespace {

using Lines = std::vector<std::string>;

// Runs operations on shared records with no concurrency control, and records those committed.
class Scribe {
 public:
  Scribe(std::size_t clients, std::size_t records) : pending_(clients) {
    history.clients.resize(clients);
    history.initial.assign(2, std::vector<RecordState>(records, {Version::Initial, Digest{10}}));
    history.final = history.initial;
  }

  void read(std::size_t client, RecordId record) { log(client, record, EventKind::Read); }

  void write(std::size_t client, RecordId record) {
    ++writes_;
    state(record) = {Version{writes_}, Digest{writes_ + 0x100}};
    log(client, record, EventKind::Write);
  }

  void commit(std::size_t client, std::uint64_t order) {
    ClientHistory& log = history.clients[client];
    log.transactions.push_back({log.events.size(),
                                static_cast<std::uint32_t>(pending_[client].size()),
                                CommitOrder{order}});
    for (const Event& event : pending_[client]) log.events.push_back(event);
    pending_[client].clear();
  }

  History history;

 private:
  RecordState& state(RecordId record) { return history.final[raw(record.table)][raw(record.key)]; }

  void log(std::size_t client, RecordId record, EventKind kind) {
    pending_[client].push_back(
        {record.key, record.table, kind, state(record).version, state(record).digest});
  }

  std::vector<std::vector<Event>> pending_;
  std::uint64_t writes_ = 0;
};

RecordId row(std::size_t key) { return {TableId{0}, static_cast<Key>(key)}; }

// Steps are "r1x", "w1x" and "c1". x and y are records 0 and 1; z is record 1 of table 1.
History history_of(const std::string& schedule) {
  const std::map<char, RecordId> items{{'x', row(0)}, {'y', row(1)}, {'z', {TableId{1}, Key{1}}}};
  Scribe scribe(4, 2);
  std::istringstream steps(schedule);
  std::uint64_t order = 0;
  for (std::string step; steps >> step;) {
    const auto client = static_cast<std::size_t>(step[1] - '0');
    if (step[0] == 'r') scribe.read(client, items.at(step[2]));
    if (step[0] == 'w') scribe.write(client, items.at(step[2]));
    if (step[0] == 'c') scribe.commit(client, ++order);
  }
  return scribe.history;
}

Lines problems_of(const History& history) {
  const Verification result = verify(history, Criterion::Serializable);
  CHECK(result.status ==
        (result.problems.empty() ? VerificationStatus::Passed : VerificationStatus::Failed));
  return result.problems;
}

std::string only_problem(const History& history) {
  const Lines problems = problems_of(history);
  REQUIRE(problems.size() == 1);
  return problems[0];
}

void make_see(Event& read, const Event& write) {
  read.version = write.version;
  read.digest = write.digest;
}

TEST_CASE("serializable histories pass") {
  CHECK(problems_of(History{}).empty());
  for (const char* schedule : {
           "c1", "r1x w1x r1x w1x r1x c1 r2x r2x w2z c2 r1z c1",
           "r1x w2x c2 w1y c1",          // T1 commits last but serializes first
           "w1x r2x c2 c1",              // and the other way round
           "r1x w2x w2x r2x c2 r1y c1",  // own intermediate versions, through the graph
       }) {
    INFO(schedule);
    CHECK(problems_of(history_of(schedule)).empty());
  }
  CHECK(verify(history_of("c1 c2 c1"), Criterion::Serializable).transactions == 3);
}

TEST_CASE("each anomaly fails with its reason") {
  const std::string cycle = "dependency cycle of 2 transactions: ";
  const std::map<std::string, std::string> anomalies{
      {"w1x w2x w2y w1y c1 c2",  // dirty write
       "wrong final state: record 1 holds T1.1's write with digest 0x104, "
       "but the serial replay gives T2.1's write with digest 0x103"},
      {"w1x r2x c2",
       "aborted or invented read: T2.1 read record 0 and saw version 0x1 (never committed)"},
      {"w1x r2x w1x c1 c2",
       "intermediate read: T2.1 read record 0 and saw T1.1's write, "
       "which was not that transaction's last"},
      {"w1x w2y r1y r2x c1 c2",  // circular flow
       cycle + "T1.1 wrote record 0, which T2.1 read (wr); "
               "T2.1 wrote record 1, which T1.1 read (wr)"},
      {"r1x r2x w1x w2x c1 c2",  // lost update
       cycle + "T1.1 wrote record 0, which T2.1 overwrote (ww); "
               "T2.1 read record 0, which T1.1 overwrote (rw)"},
      {"r1x w2x w2y c2 r1y c1",  // read skew
       cycle + "T2.1 wrote record 1, which T1.1 read (wr); "
               "T1.1 read record 0, which T2.1 overwrote (rw)"},
      {"c2 r1x r1z r2x r2z w1x w2z c1 c2",  // write skew
       cycle + "T1.1 read record 1 of table 1, which T2.2 overwrote (rw); "
               "T2.2 read record 0, which T1.1 overwrote (rw)"},
      {"w1x w2x r1x c1 c2",
       "missed own write: T1.1 read record 0 and saw T2.1's write, not its own latest write"},
  };
  for (const auto& anomaly : anomalies) {
    INFO(anomaly.first);
    CHECK(only_problem(history_of(anomaly.first)) == anomaly.second);
  }
}

TEST_CASE("damage to a good history is named") {
  History history = history_of("w1x w1z c1 r2x w2x w2x r2x c2");
  REQUIRE(problems_of(history).empty());
  Log<Event>& first = history.clients[1].events;
  Log<Event>& second = history.clients[2].events;
  std::string expected;
  SECTION("another record's version") {
    make_see(second[0], first[1]);
    expected = "misplaced read: T2.1 read record 0 and saw T1.1's write of record 1 of table 1";
  }
  SECTION("an own write that is not the latest") {
    make_see(second[3], second[1]);
    expected = "missed own write: T2.1 read record 0";
  }
  SECTION("an own write that is yet to come") {
    make_see(second[0], second[2]);
    expected = "premature read: T2.1 read record 0";
  }
  SECTION("a torn read") {
    second[0].digest = Digest{7};
    expected = "corrupt read: T2.1 read record 0 and saw T1.1's write with digest 0x7, not 0x101";
  }
  SECTION("a lost final write") {
    history.final[1][1] = history.initial[1][1];
    expected =
        "record 1 of table 1 holds the initial version with digest 0xa, but the serial "
        "replay gives T1.1's write";
  }
  SECTION("a change to a record that nobody used") {
    history.final[0][1].digest = Digest{7};
    expected = "wrong final state: record 1 holds the initial version with digest 0x7";
  }
  SECTION("a wrong commit order") {
    history.clients[2].transactions[0].order = CommitOrder{0};
    expected = "dependency cycle";
  }
  SECTION("an unknown key") {
    first[0].key = Key{2};
    expected = "malformed history: T1.1 used record 2, which does not exist";
  }
  SECTION("an unknown table") {
    first[0].table = TableId{2};
    expected = "T1.1 used record 0 of table 2";
  }
  SECTION("missing events") {
    history.clients[1].transactions[0].first_event = GENERATE(std::uint64_t{1}, ~std::uint64_t{0});
    expected = "the events of T1.1 run past the end";
  }
  SECTION("a short final state") {
    history.final[1].pop_back();
    expected = "differ in size";
  }
  CHECK_THAT(only_problem(history), ContainsSubstring(expected));
}

TEST_CASE("a history may start from any versions, and tied writers go by client") {
  History history = history_of("r3y w1x w2x w2y c2 c1 c3");
  for (std::size_t client = 1; client <= 3; ++client) {
    history.clients[client].transactions[0].order = CommitOrder{~std::uint64_t{0}};
  }
  history.initial[0][1].version = history.clients[3].events[0].version = Version{99};
  CHECK(problems_of(history).empty());
}

TEST_CASE("reads of a record with many versions are traced") {
  std::string schedule = "r2x r3x ";
  for (int i = 0; i < 100; ++i) schedule += "w1x c1 ";
  History history = history_of(schedule + "c2 c3");
  CHECK(problems_of(history).empty());
  history.clients[3].events[0].version = Version{101};
  CHECK_THAT(only_problem(history), ContainsSubstring("invented read: T3.1"));
}

TEST_CASE("a long report is cut short, with the cycle first") {
  constexpr std::size_t kRing = 200;
  Scribe scribe(kRing + 1, kRing + 1);
  scribe.write(kRing, row(kRing));  // never committed
  for (std::size_t i = 0; i < 10'000; ++i) {
    scribe.read(0, row(kRing));
    scribe.commit(0, i);
  }
  for (std::size_t i = 0; i < kRing; ++i) scribe.read(i, row(i));
  for (std::size_t i = 0; i < kRing; ++i) {
    scribe.write(i, row((i + 1) % kRing));
    scribe.commit(i, 10'000 + i);
  }
  const Lines problems = problems_of(scribe.history);
  REQUIRE(problems.size() == 11);
  CHECK_THAT(problems[0], ContainsSubstring("cycle of 200") &&
                              ContainsSubstring("and 180 more back to T0.10001"));
  CHECK_THAT(problems[9], ContainsSubstring("T0.9 read record 200"));
  CHECK(problems[10] == "and 9991 more");
}

TEST_CASE("the replay judges reads and refuses an incomplete order") {
  const History history = history_of("w1x c1 r2x c2");
  const Commits commits(history);
  std::vector<Mismatch> found;
  const auto keep = [&](const Mismatch& mismatch) { found.push_back(mismatch); };
  replay(commits, std::vector<Node>{1, 0}, ReplayExtent::Whole, keep);
  REQUIRE(found.size() == 1);
  CHECK(found[0].reader == Node{1});
  CHECK(found[0].replayed == history.initial[0][0]);
  for (const std::vector<Node>& order : {std::vector<Node>{0}, {0, 0}, {0, 2}}) {
    CHECK_THROWS_AS(replay(commits, order, ReplayExtent::Whole, keep), std::invalid_argument);
  }
}

// Brute force, for histories with one transaction a client.
bool some_serial_order_fits(const History& history) {
  std::vector<std::size_t> clients(history.clients.size());
  std::iota(clients.begin(), clients.end(), 0);
  for (bool more = true; more; more = std::next_permutation(clients.begin(), clients.end())) {
    DataState data = history.initial;
    bool fits = true;
    for (const std::size_t client : clients) {
      const Log<Event>& events = history.clients[client].events;
      for (std::size_t left = events.size(); fits && left > 0; --left) {
        const Event& event = events[events.size() - left];
        RecordState& state = data[raw(event.table)][raw(event.key)];
        if (event.kind == EventKind::Write) state = {event.version, event.digest};
        fits = state == RecordState{event.version, event.digest};
      }
    }
    if (fits && data == history.final) return true;
  }
  return false;
}

RecordId random_record(std::mt19937_64& random) {
  return {static_cast<TableId>(random() % 2), static_cast<Key>(random() % 2)};
}

TEST_CASE("a random interleaving passes only if some serial order fits") {
  int passed = 0;
  int unserializable = 0;
  for (std::uint64_t seed = 0; seed < 4000; ++seed) {
    INFO("seed " << seed);
    std::mt19937_64 random(seed);
    const std::size_t clients = 2 + (random() % 3);
    Scribe scribe(clients, 2);
    for (std::size_t steps = 3 + (random() % 8); steps > 0; --steps) {
      const std::size_t client = random() % clients;
      const auto operation = random() % 2 == 0 ? &Scribe::read : &Scribe::write;
      (scribe.*operation)(client, random_record(random));
    }
    for (std::size_t client = 0; client < clients; ++client) {
      if (random() % 16 != 0) scribe.commit(client, random() % 4);
    }
    const bool passes = problems_of(scribe.history).empty();
    const bool fits = some_serial_order_fits(scribe.history);
    REQUIRE((fits || !passes));
    passed += passes ? 1 : 0;
    unserializable += fits ? 0 : 1;
  }
  CHECK(passed > 500);
  CHECK(unserializable > 500);
}

// The commit order is right about the writers of each record, and otherwise sparse and arbitrary.
History random_serial_run(std::mt19937_64& random, std::size_t transactions) {
  Scribe scribe(3, 2);
  std::map<RecordId, std::uint64_t> last_writer;
  for (std::size_t i = 0; i < transactions; ++i) {
    const std::size_t client = random() % 3;
    std::uint64_t order = (random() % transactions) << 40U;
    std::vector<RecordId> written;
    for (std::size_t steps = random() % 5; steps > 0; --steps) {
      const RecordId record = random_record(random);
      if (random() % 2 == 0) {
        scribe.read(client, record);
      } else {
        scribe.write(client, record);
        written.push_back(record);
        order = std::max(order, last_writer[record] + 1);
      }
    }
    for (const RecordId record : written) last_writer[record] = order;
    scribe.commit(client, order);
  }
  return scribe.history;
}

TEST_CASE("every serial run passes") {
  for (std::uint64_t seed = 0; seed < 3000; ++seed) {
    INFO("seed " << seed);
    std::mt19937_64 random(seed);
    const std::size_t transactions = seed == 0 ? 20'000 : 1 + (random() % 8);
    REQUIRE(problems_of(random_serial_run(random, transactions)).empty());
  }
}

}  // namespace
}  // namespace locklab
