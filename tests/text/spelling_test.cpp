#include "text/spelling.h"

#include <vector>

#include "tests/support/catch.h"

namespace locklab {
namespace {

using Names = std::vector<std::string>;

TEST_CASE("the first of the nearest names wins, and a swap is one slip") {
  CHECK(nearest_name("cat", Names{"cow", "cut", "cot"}) == "cut");
  CHECK(nearest_name("form", Names{"fizm", "from"}) == "from");
  CHECK(nearest_name("abc", Names{"axy"}) == "axy");
  CHECK_FALSE(nearest_name("abc", Names{"xyz"}));
}

TEST_CASE("an unknown name gets a suggestion, or else a list if that is short") {
  CHECK(unknown_name("protocol", "ml_rc", Names{"silo", "ml-rc"}) ==
        "unknown protocol 'ml_rc'; did you mean 'ml-rc'?");
  CHECK(unknown_name("key", "elephant", Names{"a", "b"}) ==
        "unknown key 'elephant'; choose a or b");
  CHECK(unknown_name("key", "elephant", Names(31, "a")) == "unknown key 'elephant'");
  CHECK(unknown_name("key", "elephant", {}) == "unknown key 'elephant'");
  CHECK(alternatives(Names{"a"}) == "a");
}

}  // namespace
}  // namespace locklab
