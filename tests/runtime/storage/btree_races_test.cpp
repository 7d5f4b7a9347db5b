// The tree in the build that switches clients at every atomic operation.
#include <deque>

#include "runtime/engine/engine.h"
#include "tests/support/catch.h"
#include "tests/support/tree_client.h"

namespace locklab {
namespace {

TEST_CASE("clients of a tree get the right answers wherever they are switched") {
  const auto stacks = std::make_shared<StackPool>();
  for (std::uint64_t seed = 0; seed < 150; ++seed) {
    Epochs epochs;
    BTree tree(epochs, 4);
    std::deque<TreeClient> clients;
    const auto engine = make_virtual_engine({Seed{seed}, stacks});
    int right = 0;
    for (IndexKey number = 0; number < 3; ++number) {
      TreeClient& client = clients.emplace_back(tree, epochs, number, 3, 48, Seed{seed});
      engine->spawn({}, [&](Fiber& /*own*/) {
        if (client.run(100)) ++right;
      });
    }
    CAPTURE(seed);
    REQUIRE(engine->run() == RunEnd::Finished);
    REQUIRE(right == 3);
    REQUIRE(std::ranges::all_of(clients, &TreeClient::agrees_with_tree));
  }
}

}  // namespace
}  // namespace locklab
