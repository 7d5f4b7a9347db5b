#include <sys/mman.h>
#include <algorithm>

#include <thread>
#include <vector>

#include "runtime/history/digest.h"
#include "runtime/storage/table.h"
#include "tests/support/catch.h"

namespace locklab {
namespace {

TEST_CASE("records overlap neither each other nor any control word") {
  const TableSpec spec{.records = 103,
                       .payload_bytes = GENERATE(as<std::size_t>{}, 1, 40, 100),
                       .pages = GENERATE(as<std::size_t>{}, 0, 1, 10, 103)};
  const Table table({}, spec);
  for (std::uint32_t key = 0; key < spec.records; ++key) {
    const Image image = table.row(Key{key}).image;
    REQUIRE(payload_of(image).size_bytes() >= spec.payload_bytes);
    std::fill(image.begin(), image.end(), key + 1);
  }
  for (std::uint32_t key = 0; key < spec.records; ++key) {
    const Row row = table.row(Key{key});
    CHECK(std::count(row.image.begin(), row.image.end(), key + 1) == std::ssize(row.image));
    CHECK((row.control->state.load() | row.control->claims.load()) == 0);
    if (!table.paged()) continue;
    const Page page = table.page_of(row.key);
    CHECK(page.header->stores.load() == 0);
    CHECK(row.image.data() >= page.contents.data());
    CHECK(&row.image.back() <= &page.contents.back());
  }
}

// ThreadSanitizer fails this if the reader touches any word that is not stored atomically.
TEST_CASE("whether a row is present can be read while the row is stored") {
  const Word presence = GENERATE(0, 1);
  std::vector<Word> row{7, presence, 7, 7};
  const std::vector<Word> stored{0, presence, 0, 0};
  const std::jthread writer([&] { copy_image(stored, row); });
  CHECK(is_present_racing(row) == (presence != 0));
}

TEST_CASE("neighbours share a page, and every page is used") {
  const Table table({}, {.records = 10, .payload_bytes = 8, .pages = 4});
  std::vector<std::uint32_t> pages(10);
  for (std::uint32_t key = 0; key < 10; ++key) pages[key] = raw(table.page_of(Key{key}).number);
  CHECK(pages == std::vector<std::uint32_t>{0, 0, 0, 1, 1, 2, 2, 2, 3, 3});
}

TEST_CASE("a digest notices any one bit, and a single word is its own") {
  std::vector<Word> image(14, 7);
  const Digest original = digest_of(image);
  for (Word& word : payload_of(Image(image))) {
    for (unsigned bit = 0; bit < 64; ++bit) {
      word ^= Word{1} << bit;
      REQUIRE(digest_of(image) != original);
      word ^= Word{1} << bit;
    }
  }
  CHECK(digest_of(std::vector<Word>{99, 42}) == Digest{42});
}

TEST_CASE("a new table is untouched however small, so that it can still be given its NUMA nodes") {
  const Table table({}, {"small", 10, sizeof(Word)});
  unsigned char resident = 1;
  REQUIRE(mincore(const_cast<std::byte*>(table.memory().data()), 1, &resident) == 0);
  CHECK(resident == 0);
}

}  // namespace
}  // namespace locklab
