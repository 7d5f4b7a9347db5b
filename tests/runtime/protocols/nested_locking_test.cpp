#include "tests/support/schedules.h"

namespace locklab {
namespace {

std::string under_nested_locking(const std::string& text) { return played("2pl-nested", text); }

TEST_CASE("a child waits for the siblings before it, and sees what they committed") {
  CHECK(under_nested_locking("r1.2(x) w1.1(x=5) c1.1 c1.2 c1") == "1:C 1.2:C~5 1.1:C | 1 | x=5");
}

TEST_CASE("a parent inherits the locks of a child that commits, but not of one that aborts") {
  CHECK(under_nested_locking("w1.1(x=5) c1.1 r2(x) c1 c2") == "1:C 1.1:C 2:C~5 | 1 2 | x=5");
  CHECK(under_nested_locking("w1.1(x=5) r2(x) a1.1 c2 c1") == "1:C 1.1:A 2:C~0 | 2 1 | x=0");
  // The lock that the parent has stays, and the undo goes back only to the first child's value.
  CHECK(under_nested_locking("w1.1(x=5) c1.1 w1.2(x=6) a1.2 r2(x) c1 c2") ==
        "1:C 1.1:C 1.2:A 2:C~5 | 1 2 | x=5");
  CHECK(under_nested_locking("w1.1(x=5) c1.1 w1.2(x=6) c1.2 a1") == "1:A 1.1:A 1.2:A | | x=0");
}

TEST_CASE("a deadlock through an inherited lock ends the whole tree") {
  CHECK(under_nested_locking("w1.1(x=1) c1.1 w2(y=2) r2(x) r1.2(y) c1.2 c1 c2") ==
        "1:A 1.1:A 2:C~0 1.2:A | 2 | x=0 y=2");
}

}  // namespace
}  // namespace locklab
