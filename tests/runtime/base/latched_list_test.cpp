#include "runtime/base/latched_list.h"

#include <array>
#include <string>
#include <thread>
#include <vector>

#include "tests/support/catch.h"

namespace locklab {
namespace {

struct Letter {
  char name = 0;
  Letter* next = nullptr;
};
using Letters = LatchedList<Letter>;

std::string spelling_of(const Letters& list) {
  std::string names;
  for (const Letter& letter : list) names += letter.name;
  return names;
}

TEST_CASE("a latched list keeps the order that its operations state") {
  Atomic<Word> word;
  std::array<Letter, 5> letters{{{'d'}, {'a'}, {'e'}, {'c'}, {'b'}}};
  auto& [d, a, e, c, b] = letters;
  for (Letter& letter : letters)
    Letters(word).insert(letter, [&](const Letter& other) { return other.name > letter.name; });
  Letters list(word);
  CHECK(spelling_of(list) == "abcde");
  CHECK(list.find([](const Letter& letter) { return letter.name > 'b'; }) == &c);
  CHECK(list.find([](const Letter& letter) { return letter.name > 'e'; }) == nullptr);
  list.move_to_back(a);
  CHECK(spelling_of(list) == "bcdea");
  std::string asked;
  list.remove_before(e, [&](const Letter& letter) {
    asked += letter.name;
    return letter.name != 'd';
  });
  CHECK(asked == "bcd");
  CHECK(spelling_of(list) == "dea");
  CHECK(list.cut_at(e) == &e);
  CHECK(e.next == &a);
  list.push_back(b);
  list.remove(d);
  CHECK(spelling_of(list) == "b");
}

TEST_CASE("a node joins and leaves without the latch only while it is alone") {
  Atomic<Word> word;
  Letter first{'a'};
  Letter second{'b'};
  REQUIRE(Letters::try_join_empty(word, first));
  CHECK_FALSE(Letters::try_join_empty(word, second));
  Letters(word).push_back(second);
  CHECK_FALSE(Letters::try_leave_alone(word, first));
  Letters(word).remove(second);
  {
    Letters latched(word);
    {
      const Letters moved(std::move(latched));
    }
    REQUIRE(Letters::try_leave_alone(word, first));
  }
  CHECK(word.load() == 0);
  const Letters latched(word);
  CHECK_FALSE(Letters::try_join_empty(word, first));
}

TEST_CASE("threads that join and leave a latched list lose no node") {
  Atomic<Word> word;
  Atomic<int> lost;
  std::array<Letter, 3> letters{};
  const auto come_and_go = [&](Letter* own) {
    for (int turn = 0; turn < 5000; ++turn) {
      own->next = nullptr;
      if (!Letters::try_join_empty(word, *own)) Letters(word).push_back(*own);
      if (Letters::try_leave_alone(word, *own)) continue;
      Letters list(word);
      if (list.find([&](const Letter& letter) { return &letter == own; }) == nullptr) {
        lost.fetch_add(1);
        return;
      }
      list.remove(*own);
    }
  };
  std::vector<std::thread> threads;
  threads.reserve(letters.size());
  for (Letter& letter : letters) threads.emplace_back(come_and_go, &letter);
  for (std::thread& thread : threads) thread.join();
  CHECK(lost.load() == 0);
  CHECK(word.load() == 0);
}

}  // namespace
}  // namespace locklab
