#include "harness/conformance/generators.h"
#include "harness/schedule/judge.h"
#include "tests/support/schedules.h"

namespace locklab {
namespace {

std::string under_ise(const std::string& text) { return played("ise", text); }

TEST_CASE("ise relaxes a conflict only with the consent of each holder") {
  CHECK(under_ise("b1(commutativity) b2(commutativity) deposit1(x,1) deposit2(x,2) c2 c1") ==
        "1:C1 2:C1 | 2 1 | x=3");
  CHECK(under_ise("b2(commutativity) deposit1(x,1) deposit2(x,2) c2 c1") ==
        "2:C~1 1:C1 | 1 2 | x=3");
  CHECK(under_ise("b1(recoverability) b2(recoverability) w1(x=1) w2(x=2) c2 a1") ==
        "1:A 2:C | 2 | x=2");
  // T1's consent does not speak for T2.
  CHECK(under_ise("b1(import=9) b3(export=9) balance1(x) balance2(x) deposit3(x,1) c3 c2 c1") ==
        "1:C0 3:C~1 2:C0 | 2 3 1 | x=1");
}

TEST_CASE("a wait that an error bound has ended closes no cycle") {
  CHECK(under_ise("b1(import=100) b2(commutativity,export=100) b3(commutativity) r1(y) "
                  "deposit2(x,5) deposit3(x,5) balance1(x) c3 w2(y=1) c1 c2") ==
        "1:C~0,10 2:C~1 3:C1 | 3 1 2 | y=1 x=10");
}

TEST_CASE("ise charges both limits for changes before and after a read") {
  const auto waits = [](const std::string& text) {
    return under_ise(text).find('~') != std::string::npos;
  };
  const std::string steps = " deposit2(x,3) balance1(x) balance1(y) deposit2(y,4) a2 c1";
  CHECK(under_ise("b1(import=7) b2(export=7)" + steps) == "1:C3,0 2:A1,1 | 1 | x=0 y=0");
  CHECK(waits("b1(import=6) b2(export=7)" + steps));
  CHECK(waits("b1(import=7) b2(export=6)" + steps));
  CHECK(waits("b1(import=7) b2(export=7)" + steps.substr(0, 26) + " deposit1(y,1) c2 c1"));
  // T3 cannot afford its deposit, so T1 still can afford T4's.
  CHECK(under_ise("b1(import=5) b2(import=1) b3(export=9) b4(export=9) balance1(x) balance1(y) "
                  "balance2(x) deposit3(x,5) t3 deposit4(y,5) c4 c1 c2") ==
        "1:C0,0 2:C0 3:A~ 4:C1 | 4 1 2 | x=0 y=5");
}

TEST_CASE("a group shares its work, and ends as one") {
  const std::string shared = "b1(group=g) b2(group=g) w1(x=1) r2(x) w2(x=2) r1(x) ";
  CHECK_THAT(under_ise(shared + "c1 r3(x) c2 commit(g) c3"),
             ContainsSubstring("1:C2 2:C1 3:C~2 |"));
  for (const char* ending : {"c1 a2 commit(g)", "a1 c2", "c1 c2 abort(g)"})
    CHECK(under_ise(shared + ending) == "1:A2 2:A1 | | x=0");
  CHECK(under_ise(shared + "c1 c2") == "1:W2 2:W1 | | x=0");
  // T3 waits for one member, and the other for T3.
  CHECK(under_ise("b1(group=g) b2(group=g) w1(x=1) w3(y=3) r3(x) r2(y) c3") ==
        "1:A 2:A 3:C~0 | 3 | x=0 y=3");
  CHECK_THROWS_WITH(played("2pl", shared), ContainsSubstring("no cooperative groups"));
  CHECK(played("2pl", "b1(import=9) b2(export=9) deposit2(x,1) balance1(x) c2 c1") ==
        "1:C~1 2:C1 | 2 1 | x=1");
}

TEST_CASE("a member that aborts releases its own locks, unless another has used its changes") {
  const auto in_group = [](const std::string& steps) {
    return under_ise("b1(group=g) b2(group=g) " + steps);
  };
  // T3 gets x at once, and y only when the group ends.
  CHECK(in_group("w1(x=1) w2(y=2) a1 r3(x) c3 c2 commit(g)") == "1:A 2:C 3:C0 | 3 2 | x=0 y=2");
  CHECK(in_group("w1(x=1) w2(y=2) a2 r3(y) r3(x) c1 commit(g) c3") ==
        "1:C 2:A 3:C~0,1 | 1 3 | x=1 y=0");
  CHECK(in_group("w1(x=1) r2(x) w2(x=2) a2 r1(x) c1 commit(g)") == "1:C1 2:A1 | 1 | x=1");
  CHECK(in_group("w1(x=1) w2(x=2) r2(x) a1 c2 commit(g)") == "1:A 2:C2 | 2 | x=2");
  CHECK(in_group("deposit1(x,1) deposit2(x,2) a1 balance2(x) c2 commit(g)") ==
        "1:A1 2:C1,2 | 2 | x=2");
  CHECK(in_group("deposit1(x,1) balance2(x) a1 c2 commit(g)") == "1:A1 2:A1 | | x=0");
  CHECK(in_group("w1(x=1) w1(y=1) r2(x) a1 c2 commit(g)") == "1:A 2:A1 | | x=0 y=0");
  CHECK(in_group("w3(x=3) r1(x) t1 w2(y=2) c2 commit(g) c3") == "1:A~ 2:C 3:C | 2 3 | x=3 y=2");
}

TEST_CASE("the judge refuses too much error, and half a group") {
  const Schedule query =
      parse_schedule("b1(import=3) b2(export=3) deposit2(x,3) balance1(x) a2 c1");
  Outcome outcome = outcome_of("ise", query);
  CHECK(equivalent_serial_order(query, outcome));
  ++outcome.transactions[0].reads[0];
  CHECK_FALSE(equivalent_serial_order(query, outcome));

  const Schedule group = parse_schedule("b1(group=g) b2(group=g) r1(x) r2(x) c1 c2 commit(g)");
  outcome = outcome_of("ise", group);
  CHECK(equivalent_serial_order(group, outcome));
  outcome.transactions[1].fate = Fate::Aborted;
  outcome.transactions[1].cause = Status::GroupAborted;
  CHECK_FALSE(equivalent_serial_order(group, outcome));
}

TEST_CASE("terms and group steps parse back, and mistakes in them are named") {
  Random random(Seed{1});
  for (int round = 0; round < 200; ++round) {
    const std::string text = to_text(random_relaxed_schedule(random));
    REQUIRE(to_text(parse_schedule(text)) == text);
  }
  const auto refuses = [](const char* text, const char* reason) {
    CHECK_THROWS_WITH(parse_schedule(text), ContainsSubstring(reason));
  };
  refuses("r1(x) b1()", "first step");
  refuses("b1(import=-1)", "negative");
  refuses("b1(comutativity)", "commutativity");
  refuses("r1(x) commit(g)", "nobody has joined");
  refuses("b1(group=g) abort(g) b2(group=g)", "already had");
}

TEST_CASE("ise passes random schedules with methods, bounds and groups") {
  for (const Candidate& variant : variants_of(candidate_named("ise").protocol)) {
    const SeedRange seeds = seeds_for(variant, {Seed{1}, 4000});
    CHECK(check_relaxed_schedules(variant, seeds.first, seeds.count).failure.value_or("none") ==
          "none");
  }
}

}  // namespace
}  // namespace locklab
