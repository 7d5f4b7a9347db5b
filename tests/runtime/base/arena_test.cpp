#include "runtime/base/arena.h"

#include <array>

#include "tests/support/catch.h"

namespace locklab {
namespace {

constexpr std::array<std::size_t, 7> kArenaRequests{1, 511, 1, 600, 300, 300, 5000};

std::vector<Word*> take_and_fill(Arena& arena) {
  std::vector<Word*> pieces;
  for (const std::size_t count : kArenaRequests) {
    pieces.push_back(arena.words(count));
    std::fill_n(pieces.back(), count, pieces.size());
  }
  return pieces;
}

TEST_CASE("an arena's pieces neither overlap nor move") {
  Arena arena;
  const std::vector<Word*> pieces = take_and_fill(arena);
  for (std::size_t index = 0; index < pieces.size(); ++index) {
    const auto count = static_cast<std::ptrdiff_t>(kArenaRequests.at(index));
    CHECK(std::count(pieces[index], pieces[index] + count, index + 1) == count);
  }
}

TEST_CASE("an arena uses the same memory again after a reset") {
  Arena arena;
  arena.reset();
  CHECK_FALSE(arena.has_room(1));
  const std::vector<Word*> first = take_and_fill(arena);
  arena.reset();
  CHECK(take_and_fill(arena) == first);
}

TEST_CASE("an arena gives out exactly the room that it has") {
  Arena arena;
  Word* const start = arena.words(1000);
  CHECK_FALSE(arena.has_room(1));
  arena.reset();
  const auto& pair = arena.make<std::array<Word, 2>>(Word{7}, Word{8});
  CHECK(pair == std::array<Word, 2>{7, 8});
  CHECK(arena.has_room(998));
  CHECK_FALSE(arena.has_room(999));
  CHECK(arena.words_in_room(998) == start + 2);
}

}  // namespace
}  // namespace locklab
