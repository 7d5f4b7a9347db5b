#include "runtime/history/log.h"

#include <numeric>

#include "tests/support/catch.h"

namespace locklab {
namespace {

TEST_CASE("a log holds what a vector would, and never moves an element") {
  Log<Word> log;
  std::vector<const Word*> addresses;
  for (std::size_t length = 0; length < 250; ++length) {
    std::vector<Word> batch(length);
    std::iota(batch.begin(), batch.end(), log.size());
    log.append(batch);
    log.push_back(log.size());
    while (addresses.size() < log.size()) addresses.push_back(&log[addresses.size()]);
  }
  REQUIRE(log.size() == 250 * 251 / 2);
  std::size_t right = 0;
  while (right < log.size() && log[right] == right && &log[right] == addresses[right]) ++right;
  CHECK(right == log.size());
}

TEST_CASE("a log that has spent its budget refuses more, and keeps what it has") {
  // The chunks of 64 to 4096 elements hold 8128. Longer ones are paid for 4096 at a time.
  const std::size_t elements = GENERATE(64, 64 + 128, 8128, 8128 + 4096);
  RecordingBudget budget(elements * sizeof(Word));
  Log<Word> log(budget);
  log.append(std::vector<Word>(elements, 7));
  CHECK_THROWS_AS(log.push_back(8), RecordingTooLarge);
  REQUIRE(log.size() == elements);
  CHECK(log[elements - 1] == 7);
}

TEST_CASE("logs share a budget, and an empty one spends none of it") {
  RecordingBudget budget(2 * 64 * sizeof(Word) - 1);
  Log<Word> idle(budget);
  Log<Word> busy(budget);
  idle.append({});
  busy.push_back(1);
  CHECK_THROWS_AS(idle.push_back(1), RecordingTooLarge);
}

}  // namespace
}  // namespace locklab
