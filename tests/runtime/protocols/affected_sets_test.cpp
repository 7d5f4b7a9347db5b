#include "runtime/objects/airline.h"
#include "runtime/objects/derived_tables.h"
#include "runtime/objects/graph_type.h"
#include "runtime/objects/types.h"
#include "tests/support/schedules.h"

namespace locklab {
namespace {

TEST_CASE("affected sets: the semi-queue's matrix is the paper's table 1") {
  const auto& type = dynamic_cast<const GraphType&>(semi_queue_type());
  std::string matrix;
  for (std::size_t row = 0; row < 4; ++row) {
    matrix += type.operations()[row].name + ":";
    for (std::size_t column = 0; column < 4; ++column)
      matrix += std::string(" ") + name_of(type.entry(row, column));
    matrix += "\n";
  }
  CHECK(matrix ==
        "create: no no no no\nenq: no yes conditional no\n"
        "deq: no conditional conditional no\ndisplay: no no no yes\n");
}

TEST_CASE("affected sets: the replay allows a dequeue any legal choice, and no other") {
  const ObjectType& type = semi_queue_type();
  const Operation deq = type.call("deq");
  std::vector<Word> state(type.state_words());
  for (const Argument value : {2, 5}) type.apply(state, type.call("enq", value));
  for (const Value illegal : {Value{3}, Value{8}, Value{-2}, kNothing})
    CHECK_FALSE(type.replay(state, deq, illegal));
  CHECK(type.replay(state, deq, 5));
  CHECK_FALSE(type.replay(state, deq, 5));
  CHECK(type.replay(state, deq, 2));
  CHECK(type.replay(state, deq, kNothing));
}

TEST_CASE("affected sets: airline operations whose sets are disjoint really commute") {
  const ObjectType& type = airline_type();
  Random random(Seed{1}, Stream::Programs, 0);
  const auto draw = [&] {
    constexpr std::array kParts = {0, 1, 2, 3, 15, 16, 32, 47, 48, 2147483647};
    Operation operation{static_cast<std::uint8_t>(random.below(type.operations().size())),
                        {static_cast<Argument>(random.between(2, 4))}};
    if (type.operations()[operation.code].arity == 2)
      operation.arguments[1] = kParts[random.below(kParts.size())];
    return operation;
  };
  std::vector<Word> state(type.state_words());
  int on_one_flight = 0;
  int wrong = 0;
  for (int trial = 0; trial < 100000; ++trial) {
    const Operation one = draw();
    const Operation other = draw();
    const Sequence forward = run_in_sequence(type, state, one, other);
    if (type.relation(Key{}, one, other) == Compatibility::Commutes) {
      const Sequence back = run_in_sequence(type, state, other, one);
      if (forward.first != back.second || forward.second != back.first ||
          forward.state != back.state)
        ++wrong;
      if (one.arguments[0] == other.arguments[0]) ++on_one_flight;
    }
    if (one.code != airline::CancelFlight || random.chance(0.1)) type.apply(state, one);
  }
  CHECK(wrong == 0);
  CHECK(on_one_flight > 1000);
}

TEST_CASE("affected sets: every interleaving of two operations each on a semi-queue") {
  for (const char* protocol : {"affected-sets", "recoverability"}) {
    const Finding finding = check_typed_pairs(candidate_named(protocol), semi_queue_type(), 2);
    CHECK(finding.failure.value_or("none") == "none");
    CHECK(finding.schedules > 10000);
  }
}

TEST_CASE("affected sets: a dequeue takes what nobody touches, or waits and chooses again") {
  const auto run = [](const std::string& text) { return played("affected-sets", text); };
  CHECK(run("enq1(q,5) c1 enq2(q,3) deq3(q) c3 a2") == "1:C1 2:A1 3:C5 | 1 3 | q={}");
  CHECK(run("enq1(q,3) deq2(q) c1 enq3(q,4) c3 c2") == "1:C1 2:C~3 3:C1 | 1 3 2 | q={4}");
  CHECK(run("enq1(q,3) deq2(q) a1 c2") == "1:A1 2:C~-1 | 2 | q={}");
  CHECK(run("enq1(q,3) c1 deq2(q) deq3(q) a2 c3") == "1:C1 2:A3 3:C~3 | 1 3 | q={}");
  CHECK(run("deq1(q) enq2(q,3) c2 c1") == "1:C-1 2:C~1 | 1 2 | q={3}");
}

TEST_CASE("affected sets: an airline's managers stop only what meets a reservation") {
  const auto waits = [](const std::string& step) {
    const std::string text = "reserve1(x,0,1) " + step + " c2 c1";
    return outcome_of("affected-sets", parse_schedule(text)).transactions[1].waited;
  };
  for (const char* step : {"reserve2(x,0,2)", "reserve2(x,1,1)", "booked2(x,0,1)",
                           "addclass2(x,0,1)", "cancelflight2(x,1)"}) {
    CAPTURE(step);
    CHECK_FALSE(waits(step));
  }
  for (const char* step : {"reserve2(x,0,1)", "cancel2(x,0,1)", "booked2(x,0,0)", "delay2(x,0)",
                           "addflight2(x,0)", "cancelflight2(x,0)"}) {
    CAPTURE(step);
    CHECK(waits(step));
  }
}

}  // namespace
}  // namespace locklab
