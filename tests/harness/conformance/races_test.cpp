// To replay a failure, or to explore further:
//   LOCKLAB_FIRST_SEED=1234 LOCKLAB_SEEDS=1 build/tests/harness/conformance/races_test
#include <cstdlib>
#include <string>

#include "runtime/mechanisms/timestamps.h"
#include "tests/support/candidates.h"
#include "tests/support/lock_bench.h"

namespace locklab {
namespace {

std::uint64_t from_environment(const char* name, std::uint64_t fallback) {
  const char* text = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): nothing sets it
  return text == nullptr ? fallback : std::stoull(text);
}

TEST_CASE("no variant fails when clients are switched at atomic operations") {
  const Seed first{from_environment("LOCKLAB_FIRST_SEED", 1)};
  const std::size_t count = from_environment("LOCKLAB_SEEDS", 1000);
  // Seeds that are asked for are used as they are, by every variant.
  const bool asked = from_environment("LOCKLAB_SEEDS", 0) != 0;
  check_each(Variants::All, count / kVariantShare, [&](const Candidate& each) {
    const SeedRange seeds = asked ? SeedRange{first, count} : seeds_for(each, {first, count});
    return check_races(each, seeds.first, seeds.count);
  });
}

TEST_CASE("no variant lets a phantom in when clients are switched at atomic operations") {
  const SeedRange all{Seed{from_environment("LOCKLAB_FIRST_SEED", 1)},
                      from_environment("LOCKLAB_SEEDS", 160)};
  check_each(Variants::All, all.count / kVariantShare, [&](const Candidate& each) {
    const SeedRange seeds = seeds_for(each, all);
    return check_row_schedules(each, seeds.first, seeds.count);
  });
  check_each(Variants::All, 6, [](const Candidate& each) {
    return check_row_corner_cases(each, each.settings.values().empty() ? 150 : 0);
  });
}

TEST_CASE("no variant that nests fails on random trees") {
  for (const Candidate& each : safe_candidates(Variants::All)) {
    if (each.protocol.nesting != Nesting::Parallel) continue;
    const Seed first{from_environment("LOCKLAB_FIRST_SEED", 1)};
    CHECK(check_nested_schedules(each, first, from_environment("LOCKLAB_SEEDS", 1000))
              .failure.value_or("none") == "none");
  }
}

TEST_CASE("sites do not fail when fibers are switched at atomic operations") {
  for (Candidate candidate : variants_of(candidate_named("recoverability").protocol)) {
    const SeedRange seeds = seeds_for(candidate, {Seed{1}, 300});
    candidate.settings.set("sites.count", 3);
    const Finding finding = check_races(candidate, seeds.first, seeds.count);
    CHECK(finding.failure.value_or("none") == "none");
    CHECK(finding.schedules == seeds.count);
  }
}

TEST_CASE("no dependent misses its wake-up while many watch many") {
  const auto stacks = std::make_shared<StackPool>();
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    LockBench bench(7, {}, {Seed{seed}, stacks});
    Atomic<Word> queue;
    std::vector<int> writes;
    std::vector<int> commits;
    std::vector<Fiber*> fibers;
    // Stray wake-ups are legal, and let a dependent run on in the middle of its predecessor's end.
    bench.add([&](Locker& /*locker*/, Fiber& fiber) {
      for (int turn = 0; turn < 2000 && commits.size() < 48; ++turn, fiber.yield()) {
        for (Fiber* other : fibers) fiber.wake(*other);
      }
    });
    for (int client = 0; client < 6; ++client) {
      bench.add([&, client](Locker& locker, Fiber& fiber) {
        fibers.push_back(&fiber);
        for (int round = 0; round < 8; ++round, locker.release_all()) {
          REQUIRE(locker.acquire(queue, recoverable_writes(), kWrite) == Status::Ok);
          locker.complete(locker.latest(), [&] { writes.push_back(client); });
          REQUIRE(locker.seal() == Status::Ok);
          // A wait that times out leaves it on the stack of watchers.
          if (round % 2 == 1) locker.await_predecessors(fiber.now());
          locker.await_predecessors();
          commits.push_back(client);
        }
      });
    }
    CAPTURE(seed);
    REQUIRE(bench.run() == RunEnd::Finished);
    REQUIRE(commits == writes);
  }
}

TEST_CASE("no timestamp is ever live below the horizon, which idle clients do not hold back") {
  const auto stacks = std::make_shared<StackPool>();
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    const auto engine = make_virtual_engine({Seed{seed}, stacks});
    Timestamps timestamps(50);
    Timestamp horizon{};
    bool passed_a_live_one = false;
    for (const ClientId id : {ClientId{0}, ClientId{1}, ClientId{17}}) {
      engine->spawn({}, [&, id](Fiber& fiber) {
        const Client client(id, fiber, Seed{});
        for (int round = 0; round < 100; ++round) {
          const Timestamp own = timestamps.begin(client);
          passed_a_live_one |= own < horizon;
          const Timestamp seen = timestamps.end(client);
          horizon = std::max(horizon, seen);
        }
      });
    }
    CAPTURE(seed);
    REQUIRE(engine->run() == RunEnd::Finished);
    REQUIRE_FALSE(passed_a_live_one);
    REQUIRE(horizon > Timestamp::Initial);
  }
}

TEST_CASE("a failure names its seed, and that seed alone gives the same failure") {
  const Candidate none = candidate_named("none");
  const Finding search = check_races(none, Seed{100}, 1000);
  const Seed culprit{100 + search.schedules - 1};
  CHECK_THAT(search.failure.value_or(""),
             ContainsSubstring("seed " + std::to_string(raw(culprit))));
  CHECK(check_races(none, culprit, 1).failure == search.failure);
}

TEST_CASE("every protocol passes a few races at its atomic operations", "[brief]") {
  check_each(Variants::Defaults, 20,
             [](const Candidate& each) { return check_races(each, Seed{1}, 20); });
  check_each(Variants::Defaults, 5,
             [](const Candidate& each) { return check_row_schedules(each, Seed{1}, 5); });
}

}  // namespace
}  // namespace locklab
