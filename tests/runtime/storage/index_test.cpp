#include <thread>

#include "runtime/storage/hash_index.h"
#include "tests/support/catch.h"
#include "tests/support/tree_client.h"

namespace locklab {
namespace {

TEST_CASE("a tree answers as std::map does", "[virtual]") {
  Epochs epochs;
  BTree tree(epochs, GENERATE(std::size_t{4}, 5, BTree::kLargestFanout));
  TreeClient client(tree, epochs, 0, 1, GENERATE(IndexKey{30}, 6000), Seed{1});
  CHECK(client.run(30'000));
  CHECK(client.agrees_with_tree());
}

TEST_CASE("threads that share a tree each get the right answers") {
  Epochs epochs;
  BTree tree(epochs, 4);
  TreeClient first(tree, epochs, 0, 2, 100, Seed{1});
  TreeClient second(tree, epochs, 1, 2, 100, Seed{1});
  bool second_right = false;
  std::thread other([&] { second_right = second.run(20'000); });
  const bool first_right = first.run(20'000);
  other.join();
  CHECK((first_right && first.agrees_with_tree()));
  CHECK((second_right && second.agrees_with_tree()));
}

TEST_CASE("a tree has the smallest and the largest key, and scans end at them") {
  const Epochs epochs;
  BTree tree(epochs, 4);
  constexpr IndexKey kLargest = ~IndexKey{0};
  CHECK_FALSE(tree.successor(0));
  for (IndexKey step = 0; step < 10; ++step) {
    tree.find_or_add(step, Key{1});
    tree.find_or_add(kLargest - step, Key{2});
  }
  std::array<IndexEntry, 30> found;
  CHECK(tree.scan(0, Direction::Ascending, found) == 20);
  CHECK(tree.scan(kLargest, Direction::Descending, found) == 20);
  CHECK(found[19] == IndexEntry{0, Key{1}});
  CHECK(tree.successor(10) == IndexEntry{kLargest - 9, Key{2}});
}

TEST_CASE("keys that come in order fill their leaves, and a queue's nodes are used again",
          "[virtual]") {
  Epochs epochs;
  BTree tree(epochs);
  constexpr IndexKey kLength = 100 * BTree::kLargestFanout;
  for (IndexKey key = 0; key < kLength; ++key) {
    tree.find_or_add(key, Key{});
    tree.find_or_add(key | IndexKey{1} << 40U, Key{});
  }
  CHECK(tree.nodes() < 220);
  for (IndexKey key = 0; key < 10 * kLength; ++key) {
    tree.find_or_add(kLength + key, Key{});
    tree.erase(key);
    epochs.survey();
  }
  CHECK(tree.nodes() < 220);
}

TEST_CASE("an epoch passes only when all who were there have left") {
  Epochs epochs;
  Epochs::Participant& early = epochs.join();
  Epochs::Participant& late = epochs.join();
  early.enter();
  const Epoch then = epochs.now();
  epochs.survey();
  late.enter();
  epochs.survey();
  CHECK_FALSE(epochs.has_passed(then));
  early.leave();
  epochs.survey();
  CHECK(epochs.has_passed(then));
}

TEST_CASE("a hash index answers as std::map does", "[virtual]") {
  HashIndex index(0);
  std::map<IndexKey, Key> model;
  Random random(Seed{1});
  std::size_t wrong = 0;
  for (IndexKey step = 0; step < 50'000; ++step) {
    const IndexKey key = step / 4 + random.below(2000);
    const auto slot = static_cast<Key>(step);
    wrong +=
        index.find(key) == (model.contains(key) ? std::optional(model[key]) : std::nullopt) ? 0 : 1;
    if (random.chance(0.5)) {
      wrong += index.find_or_add(key, slot) == model.emplace(key, slot).first->second ? 0 : 1;
    } else {
      wrong += index.erase(key) == (model.erase(key) == 1) ? 0 : 1;
    }
  }
  CHECK(wrong == 0);
  CHECK(std::ranges::equal(index.entries(), model, [](IndexEntry entry, const auto& pair) {
    return entry == IndexEntry{pair.first, pair.second};
  }));
}

}  // namespace
}  // namespace locklab
