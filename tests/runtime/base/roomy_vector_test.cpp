#include "runtime/base/roomy_vector.h"

#include <algorithm>

#include "tests/support/catch.h"

namespace locklab {
namespace {

TEST_CASE("a roomy vector keeps its elements as it grows, and its room when it is cleared") {
  RoomyVector<int> roomy;
  std::vector<int> model;
  for (int value = 0; value < 128; ++value) {
    roomy.make_room();
    roomy.push_in_room(value);
    model.push_back(value);
  }
  CHECK(std::ranges::equal(roomy.all(), model));
  CHECK_FALSE(roomy.has_room());
  roomy.clear();
  CHECK(roomy.all().empty());
  CHECK(roomy.capacity() == 128);
}

}  // namespace
}  // namespace locklab
