#include "runtime/session/commit_pipeline.h"

#include <string>

#include "runtime/engine/engine.h"
#include "tests/support/catch.h"
#include "tests/support/timed_sessions.h"

namespace locklab {
namespace {

enum class Decision : std::uint8_t { Commit, PseudoCommit, Refuse };

// Notes each stage that it is taken through.
class NotingTransaction final : public Transaction {
 public:
  NotingTransaction(Client& client, Decision decision) : Transaction(client), decision_(decision) {}

  void begin(const Declaration& /*declaration*/) override {}
  Status read(const Row& /*row*/, Image /*out*/) override { return Status::Ok; }
  Status write(const Row& /*row*/, ConstImage /*in*/) override { return Status::Ok; }
  RangeGuard& ranges() override { return unguarded_; }
  Status prepare(const Participant& /*participant*/) override {
    note("prepare");
    return Status::Ok;
  }
  void release_reads(const Participant& /*participant*/) override { note("release-reads"); }
  Status decide() override {
    note("decide");
    return decision_ == Decision::Refuse ? Status::Validation : Status::Ok;
  }
  [[nodiscard]] bool pseudo_committed() const override {
    return decision_ == Decision::PseudoCommit;
  }
  SerialPlace order() override {
    note("order");
    return CommitOrder{7};
  }
  void install() override { note("install"); }
  void release() override { note("release"); }
  void abort() override { note("abort"); }

  void note(const std::string& stage) {
    if (std::exchange(noted_at_, client_.now()) != client_.now()) stages += " (flush)";
    stages += (stages.empty() ? "" : " ") + stage;
  }
  std::string stages;

 private:
  Decision decision_;
  Instant noted_at_{};
  RangeGuard unguarded_;
};

// It holds one record.
struct OneRecordSite final : Participant {
  OneRecordSite(Key its_key, Intent its_use, Status its_vote = Status::Ok)
      : key(its_key), use(its_use), verdict(its_vote) {}
  [[nodiscard]] bool holds(RecordId record) const override { return record.key == key; }
  [[nodiscard]] bool was_only_read() const override { return use == Intent::ReadOnly; }
  Status vote() override {
    if (slow_voter != nullptr) slow_voter->sleep_for(std::chrono::seconds(1));
    return verdict;
  }

  Key key;
  Intent use;
  Status verdict;
  Fiber* slow_voter = nullptr;
};

std::string stages_of(Decision decision, CommitLog* log = nullptr, Participants participants = {}) {
  std::string stages;
  const auto engine = make_virtual_engine();
  engine->spawn({}, [&](Fiber& fiber) {
    Client client({}, fiber, {});
    NotingTransaction transaction(client, decision);
    const CommitOutcome outcome =
        CommitPipeline(client, log)
            .commit(transaction, {.changed = {{}}}, participants, [&](Instant due) {
              await_flush(client, due);
              transaction.note("acknowledge");
            });
    if (outcome.status == Status::Ok) CHECK(outcome.order == CommitOrder{7});
    stages = transaction.stages;
  });
  engine->run();
  return stages;
}

TEST_CASE("a pseudo-commit is acknowledged before it is ordered, and a refusal never is") {
  CHECK(stages_of(Decision::Commit) == "prepare decide order install acknowledge release");
  CHECK(stages_of(Decision::PseudoCommit) == "prepare decide install acknowledge order release");
  CHECK(stages_of(Decision::Refuse) == "prepare decide");
}

TEST_CASE("early release comes before the flush, and the answer always after it") {
  const auto logged = [](Decision decision, LogRelease release) {
    CommitLog log(std::chrono::seconds(1), release);
    return stages_of(decision, &log);
  };
  using enum Decision;
  CHECK(logged(Commit, LogRelease::Durable) ==
        "prepare decide order (flush) install acknowledge release");
  CHECK(logged(Commit, LogRelease::Early) ==
        "prepare decide order install release (flush) acknowledge");
  CHECK(logged(PseudoCommit, LogRelease::Durable) ==
        "prepare decide (flush) install acknowledge order release");
  CHECK(logged(PseudoCommit, LogRelease::Early) ==
        "prepare decide install (flush) acknowledge order release");
}

TEST_CASE("each participant prepares and votes, and one that was only read then lets go") {
  OneRecordSite read(Key{0}, Intent::ReadOnly);
  OneRecordSite written(Key{1}, Intent::Update);
  const std::array<Participant*, 2> both{&read, &written};
  CHECK(stages_of(Decision::Commit, nullptr, both) ==
        "prepare release-reads prepare decide order install acknowledge release");
  written.verdict = Status::Conflict;
  CHECK(stages_of(Decision::Commit, nullptr, both) == "prepare release-reads prepare");
}

// The first client reads record 0 and writes record 1, whose site takes a second to vote. The
// others each want to write one of those.
TEST_CASE("a site that was only read is free during the vote, and a written one after it") {
  using namespace std::chrono_literals;
  const char* const protocol = GENERATE("2pl", "2pl-wound-wait", "commutativity", "silo", "tictoc");
  const Status vote = GENERATE(Status::Ok, Status::Conflict);
  CAPTURE(protocol, vote);
  const Database database({{.name = "t", .records = 2, .payload_bytes = sizeof(Word)}});
  TimedSessions sessions(protocol, {}, database, 0s, LogRelease::Durable);
  sessions.add([&](LocalSession& session, Fiber& fiber) {
    std::array<Word, 2> image{};
    session.begin({});
    CHECK(session.read({.key = Key{0}}, image) == Status::Ok);
    image.back() = 7;
    CHECK(session.write({.key = Key{1}}, image) == Status::Ok);
    OneRecordSite read(Key{0}, Intent::ReadOnly);
    OneRecordSite written(Key{1}, Intent::Update, vote);
    written.slow_voter = &fiber;
    CHECK(TimedSessions::commit(session, std::array<Participant*, 2>{&read, &written}) == vote);
    if (vote != Status::Ok) session.abort();
  });
  std::array<Instant, 2> ends{};
  for (const std::uint32_t key : {0, 1}) {
    sessions.add([&, key](LocalSession& session, Fiber& fiber) {
      std::array<Word, 2> image{};
      fiber.sleep_until(Instant(1ms));
      session.begin({.submitted = fiber.now()});
      CHECK(session.update({.key = Key{key}}, image, [&] { ++image.back(); }) == Status::Ok);
      CHECK(TimedSessions::commit(session) == Status::Ok);
      ends.at(key) = fiber.now();
    });
  }
  REQUIRE(sessions.run() == RunEnd::Finished);
  CHECK(ends == std::array{Instant(1ms), Instant(1s)});
  CHECK(database.row({.key = Key{1}}).image.back() == (vote == Status::Ok ? 8 : 1));
}

}  // namespace
}  // namespace locklab
