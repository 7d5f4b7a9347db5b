#include "tests/support/schedules.h"

namespace locklab {
namespace {

TEST_CASE("timestamp ordering refuses what comes too late, and makes the younger one wait") {
  CHECK(played("timestamp", "r1(y) w2(x=2) c2 r1(x) c1") == "1:A0 2:C | 2 | y=0 x=2");
  CHECK(played("timestamp", "r1(y) r2(x) w1(x=1) c1 c2") == "1:A0 2:C0 | 2 | y=0 x=0");
  CHECK(played("timestamp", "w1(x=1) r2(x) a1 c2") == "1:A 2:C~0 | 2 | x=0");
}

TEST_CASE("Thomas's write rule skips a write only under a committed one") {
  const Settings thomas{{"timestamp.thomas_rule", true}};
  const std::string obsolete = "r1(y) w2(x=2) c2 w1(x=1) c1";
  CHECK(played("timestamp", obsolete) == "1:A0 2:C | 2 | y=0 x=2");
  CHECK(played("timestamp", obsolete, thomas) == "1:C0 2:C | 2 1 | y=0 x=2");
  CHECK(played("timestamp", "r1(y) w2(x=2) w1(x=1) c1 a2", thomas) == "1:A0 2:A | | y=0 x=0");
}

}  // namespace
}  // namespace locklab
