#include "runtime/base/arithmetic.h"

#include <set>

#include "runtime/base/memory_observer.h"
#include "tests/support/catch.h"

namespace locklab {
namespace {

TEST_CASE("divide_up gives the fewest units that hold an amount") {
  CHECK(divide_up(0, 8) == 0);
  CHECK(divide_up(1, 8) == 1);
  CHECK(divide_up(8, 8) == 1);
  CHECK(divide_up(9, 8) == 2);
  CHECK(divide_up(9, 1) == 9);
}

TEST_CASE("the hash of an address has 28 bits, and spreads aligned addresses") {
  std::size_t bits = 0;
  std::set<std::size_t> buckets;
  for (std::uintptr_t line = 1; line <= 1024; ++line) {
    const std::size_t hash = hash_address(std::bit_cast<const void*>(line * 64));
    bits |= hash;
    buckets.insert(hash % 64);
  }
  CHECK(bits == 0xFFF'FFFF);
  CHECK(buckets.size() == 64);
}

}  // namespace
}  // namespace locklab
