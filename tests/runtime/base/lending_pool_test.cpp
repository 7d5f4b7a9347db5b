#include "runtime/base/lending_pool.h"

#include <algorithm>
#include <set>
#include <thread>
#include <vector>

#include "tests/support/catch.h"

namespace locklab {
namespace {

struct Book {
  int readings = 0;
};
using Library = LendingPool<Book>;

TEST_CASE("a lent object returns unchanged to the pool that made it") {
  Library home;
  Library other;
  Book& book = home.take();
  book.readings = 7;
  Library::give_back(book);
  CHECK(&other.take() != &book);
  CHECK(&home.take() == &book);
  CHECK(book.readings == 7);
  CHECK(&home.take() != &book);
}

TEST_CASE("a pool grows no larger than its loans, whichever threads return them") {
  constexpr std::size_t kBooksEach = 500;
  Library pool;
  std::set<Book*> known;
  for (int round = 0; round < 10; ++round) {
    std::vector<Book*> out(2 * kBooksEach);
    for (Book*& book : out) book = &pool.take();
    known.insert(out.begin(), out.end());
    const auto read_from = [&](std::size_t first) {
      for (std::size_t index = first; index < first + kBooksEach; ++index) {
        ++out[index]->readings;
        Library::give_back(*out[index]);
      }
    };
    const std::jthread one(read_from, 0);
    const std::jthread other(read_from, kBooksEach);
  }
  CHECK(known.size() == 2 * kBooksEach);
  CHECK(std::ranges::all_of(known, [](const Book* book) { return book->readings == 10; }));
}

}  // namespace
}  // namespace locklab
