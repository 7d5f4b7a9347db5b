#include "runtime/objects/derived_tables.h"
#include "runtime/locking/relative_conflict.h"
#include "runtime/objects/types.h"
#include "tests/support/catch.h"

namespace locklab {
namespace {

// Rows are the requested operation, separated by "/".
std::string grid_of(const ObjectType& type, Property property) {
  std::string text;
  const auto count = static_cast<std::uint8_t>(type.operations().size());
  for (std::uint8_t requested = 0; requested < count; ++requested) {
    for (std::uint8_t held = 0; held < count; ++held) {
      const std::string entry = type.tables().entry(property, requested, held);
      text += (entry.size() > 3 ? entry.substr(4) : entry) + " ";
    }
    text += "/ ";
  }
  return text.substr(0, text.size() - 3);
}

TEST_CASE("the derived tables are tables 4.1 to 4.8 of Badrinath's dissertation") {
  using enum Property;
  CHECK(grid_of(page_type(), Commutativity) == "yes no / no SP");
  CHECK(grid_of(page_type(), Recoverability) == "yes no / yes yes");
  CHECK(grid_of(stack_type(), Commutativity) == "SP no no / no no no / no no yes");
  CHECK(grid_of(stack_type(), Recoverability) == "yes yes yes / no no yes / no no yes");
  CHECK(grid_of(set_type(), Commutativity) == "yes DP DP / DP DP DP / DP DP yes");
  CHECK(grid_of(set_type(), Recoverability) == "yes yes yes / DP DP yes / DP DP yes");
  CHECK(grid_of(table_type(), Commutativity) ==
        "DP DP DP no DP / DP DP DP no DP / DP DP yes yes DP / no no yes yes yes / DP DP DP yes DP");
  CHECK(grid_of(table_type(), Recoverability) ==
        "DP DP yes yes yes / DP DP yes yes yes / DP DP yes yes DP / no no yes yes yes / DP DP yes "
        "yes yes");
}

TEST_CASE("an account's tables are the sound ones, not those printed by Barga, Pu and Hseush") {
  CHECK(grid_of(account_type(), Property::Commutativity) == "yes no no / no yes no / no no no");
  CHECK(grid_of(account_type(), Property::Recoverability) == "yes no no / yes yes yes / yes no no");

  const ObjectType& account = account_type();
  const auto& example =
      account.tables().counterexample(Property::Recoverability, account.call("withdraw").code,
                                      account.call("deposit").code, Parameters::Same);
  REQUIRE(example.has_value());
  CHECK(run_in_sequence(account, example->state, example->held, example->requested).second ==
        kSuccess);
  CHECK(run_in_sequence(account, example->state, example->requested, example->held).first ==
        kFailure);
}

TEST_CASE("a full stack forgets its bottom") {
  const ObjectType& stack = stack_type();
  std::vector<Word> state(stack.state_words());
  for (Argument element = 0; element < 14; ++element)
    stack.apply(state, stack.call("push", element));
  CHECK(stack.apply(state, stack.call("pop")) == 13);
  CHECK(stack.describe(state) == "[2 3 4 5 6 7 8 9 10 11 12]");
}

TEST_CASE("relative conflict follows from structure, as in tables 5.2 and 5.5") {
  using enum Compatibility;
  const Structure value = {LeafStep::Read};
  const Structure increment = {LeafStep::Read, LeafStep::Write};
  const CompatibilityTable expected{{Commutes, Commutes, Conflicts},
                                    {Commutes, Conflicts, Conflicts},
                                    {Conflicts, Conflicts, Conflicts}};
  CHECK(derive_relative_conflicts({value, increment}).rows() == expected.rows());
  CHECK(relative_conflicts().rows() == expected.rows());
  CHECK(derive_relative_conflicts({{LeafStep::Read, LeafStep::Read}}).rows()[0][0] == Commutes);
}

}  // namespace
}  // namespace locklab
