#include "workloads/common/lookahead.h"

#include <numeric>
#include <vector>

#include "tests/support/catch.h"

namespace locklab {
namespace {

constexpr std::size_t kStepsOfOne = 16;

// Steps are numbered from 0, and each transaction sees the next one's too.
struct LookaheadTrial {
  explicit LookaheadTrial(std::size_t distance) : lookahead(PrefetchDistance{distance}) {
    std::iota(steps.begin(), steps.end(), 0);
  }

  Status run(std::size_t transaction, std::size_t failing = SIZE_MAX) {
    return lookahead.run(
        std::span(steps).subspan(transaction * kStepsOfOne, 2 * kStepsOfOne), kStepsOfOne,
        [&](std::size_t step) { prefetched.push_back(step); },
        [&](std::size_t step) {
          reach.push_back(prefetched.size());
          return step == failing ? Status::Conflict : Status::Ok;
        });
  }

  Lookahead lookahead;
  std::vector<std::size_t> steps = std::vector<std::size_t>(5 * kStepsOfOne);
  std::vector<std::size_t> prefetched;
  std::vector<std::size_t> reach;  // how many had been prefetched when each step ran
};

TEST_CASE("a lookahead prefetches each step once, in batches that keep their distance") {
  for (const std::size_t distance : {1, 2, 5, 8, 12, 16}) {
    CAPTURE(distance);
    LookaheadTrial trial(distance);
    for (std::size_t transaction = 0; transaction < 4; ++transaction) {
      REQUIRE(trial.run(transaction) == Status::Ok);
      trial.lookahead.drop(kStepsOfOne);
    }
    REQUIRE(trial.reach.size() == 4 * kStepsOfOne);
    CHECK(std::equal(trial.prefetched.begin(), trial.prefetched.end(), trial.steps.begin()));
    CHECK(trial.reach.front() == distance);
    for (std::size_t step = 0; step < trial.reach.size(); ++step) {
      CHECK(trial.reach[step] >= step + (step < kStepsOfOne ? 1 : distance));
      CHECK(trial.reach[step] <= step + distance + (distance + 1) / 2);
    }
  }
}

TEST_CASE("a lookahead stops at a failed step, and a retry prefetches nothing twice") {
  LookaheadTrial trial(4);
  CHECK(trial.run(0, 5) == Status::Conflict);
  CHECK(trial.reach.size() == 6);
  CHECK(trial.run(0) == Status::Ok);
  CHECK(trial.prefetched == std::vector(trial.steps.begin(), trial.steps.begin() + 20));
}

TEST_CASE("a lookahead that is off runs every step and prefetches none") {
  LookaheadTrial trial(0);
  CHECK(trial.run(0) == Status::Ok);
  CHECK(trial.reach == std::vector<std::size_t>(kStepsOfOne, 0));
}

}  // namespace
}  // namespace locklab
