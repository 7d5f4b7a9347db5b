#include "runtime/history/serial_place.h"

#include "tests/support/catch.h"

namespace locklab {
namespace {

TEST_CASE("a ticket only breaks ties between serial places") {
  const auto place = [](Word order, Word ticket) {
    return SerialPlace(CommitOrder{order}, CommitOrder{ticket});
  };
  CHECK(place(1, 9) < place(2, 0));
  CHECK(place(2, 0) < place(2, 1));
  CHECK(SerialPlace(CommitOrder{2}) == place(2, 0));
  CHECK(SerialPlace() == place(0, 0));
}

}  // namespace
}  // namespace locklab
