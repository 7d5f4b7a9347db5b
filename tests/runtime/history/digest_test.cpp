#include "runtime/history/digest.h"

#include <set>

#include "tests/support/catch.h"

namespace locklab {
namespace {

TEST_CASE("a digest is of the payload in its order, and not of the version") {
  using Words = std::vector<Word>;
  CHECK(digest_of(Words{9, 42}) == Digest{42});
  CHECK(digest_of(Words{1, 2, 3}) == digest_of(Words{9, 2, 3}));
  CHECK(digest_of(Words{1, 2, 3}) != digest_of(Words{1, 3, 2}));
}

TEST_CASE("every change to one word of a payload gives another digest") {
  const std::size_t length = GENERATE(2, 3, 6, 14);
  std::vector<Word> image(length, 0x0123'4567'89AB'CDEF);
  for (std::size_t word = 1; word < length; ++word) {
    std::set<Digest> digests{digest_of(image)};
    for (unsigned bit = 0; bit < 64; ++bit) {
      image[word] ^= Word{1} << bit;
      digests.insert(digest_of(image));
    }
    CHECK(digests.size() == 65);
  }
}

}  // namespace
}  // namespace locklab
