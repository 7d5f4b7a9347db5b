#include "runtime/protocols/request_list/bounds.h"

#include <set>

#include "locklab/random.h"
#include "tests/support/catch.h"

namespace locklab::request_list {
namespace {

TEST_CASE("the worst and best values are the extremes of all the candidate states") {
  Random random(Seed{3});
  for (int list = 0; list < 500; ++list) {
    std::set<Value> candidates{10};
    Bounds bounds{10, 10};
    for (int length = 0; length < 8; ++length) {
      const bool absolute = random.chance(0.25);
      const Value amount = static_cast<Value>(random.below(41)) - 20;
      const Certainty certainty = random.chance(0.4) ? Certainty::Certain : Certainty::MayAbort;
      std::set<Value> next = certainty == Certainty::MayAbort ? candidates : std::set<Value>{};
      for (const Value value : candidates) next.insert(absolute ? amount : value + amount);
      candidates = next;
      bounds = bounds.after(
          {absolute ? Mutation::Kind::Absolute : Mutation::Kind::Relative, amount}, certainty);
      REQUIRE(std::pair(bounds.worst, bounds.best) ==
              std::pair(*candidates.begin(), *candidates.rbegin()));
    }
  }
}

}  // namespace
}  // namespace locklab::request_list
