// An airline: a compound object of dates, flights, classes and reserved seats.
//
// The state is a word for each flight. Zero is a flight that is on time and has only class 0, with
// no reservation. No count of reservations is stored, as every reservation would modify it: a
// reservation names its seat, so that the seats themselves are the limit, and `booked` counts them.
#include "runtime/objects/airline.h"

#include <fmt/format.h>

#include <bit>

#include "runtime/objects/graph_type.h"
#include "runtime/objects/types.h"

namespace locklab {
namespace airline {
namespace {

enum Depth : std::uint8_t { DateDepth = 1, FlightDepth, ClassDepth, SeatDepth };

// From the lowest bit: the seats, the added classes, the cancellation, the delays.
constexpr Word kCancelled = Word{1} << (kSeats + kClasses);
constexpr int kDelayShift = kSeats + kClasses + 1;

Word class_bit(Argument travel_class) { return Word{1} << (kSeats + travel_class); }

bool has_class(Word flight, Argument travel_class) {
  return travel_class == 0 || (travel_class < kClasses && (flight & class_bit(travel_class)) != 0);
}

Value change_seat(Word& flight, const Operation& operation) {
  const Argument seat = operation.arguments[1];
  if (!has_class(flight, seat / kSeatsPerClass)) return kNothing;
  const Word bit = Word{1} << seat;
  if (((flight & bit) == 0) != (operation.code == Reserve)) return kFailure;
  flight ^= bit;
  return kSuccess;
}

Value count_booked(Word flight, Argument travel_class) {
  if (!has_class(flight, travel_class)) return kNothing;
  constexpr Word kOneClass = (Word{1} << kSeatsPerClass) - 1;
  return std::popcount((flight >> (travel_class * kSeatsPerClass)) & kOneClass);
}

Value add_class(Word& flight, Argument travel_class) {
  if (travel_class >= kClasses || has_class(flight, travel_class)) return kFailure;
  flight |= class_bit(travel_class);
  return kSuccess;
}

GraphOperation on_flight(std::string name, Depth depth, GraphAction action,
                         Reach reach = Reach::Vertex) {
  const Effect effect = action == GraphAction::Examine ? Effect::Observes : Effect::Mutates;
  const std::size_t arity = depth == FlightDepth ? 1 : 2;
  return {{std::move(name), effect, arity, kFlights - 1}, depth, {action, reach}};
}

class AirlineType final : public GraphType {
 public:
  AirlineType()
      : GraphType("airline", kFlights,
                  {on_flight("reserve", SeatDepth, GraphAction::Insert),
                   on_flight("cancel", SeatDepth, GraphAction::Delete),
                   on_flight("booked", ClassDepth, GraphAction::Examine, Reach::AllChildren),
                   on_flight("delay", FlightDepth, GraphAction::Modify),
                   on_flight("addclass", ClassDepth, GraphAction::Insert),
                   on_flight("addflight", FlightDepth, GraphAction::Insert),
                   on_flight("cancelflight", FlightDepth, GraphAction::Delete)}) {}

  Value apply(State state, const Operation& operation) const override {
    Word& flight = state[operation.arguments[0]];
    if (operation.code == AddFlight) {
      if (flight != kCancelled) return kFailure;
      flight = 0;
      return kSuccess;
    }
    if (flight == kCancelled) return kNothing;
    switch (operation.code) {
      case Booked:
        return count_booked(flight, operation.arguments[1]);
      case Delay:
        flight += Word{1} << kDelayShift;
        return static_cast<Value>(flight >> kDelayShift);
      case AddClass:
        return add_class(flight, operation.arguments[1]);
      case CancelFlight:
        flight = kCancelled;
        return kSuccess;
      default:
        return change_seat(flight, operation);
    }
  }

  // A class or seat that no flight can have may share a number with a real one. That is harmless.
  [[nodiscard]] GraphPath path_of(const Operation& operation) const override {
    const auto flight = static_cast<std::uint32_t>(operation.arguments[0]);
    const auto part = static_cast<std::uint32_t>(operation.arguments[1]);
    const bool is_seat = specification(operation).depth == SeatDepth;
    return {0, flight / kFlightsPerDate, flight,
            flight * kClasses + (is_seat ? part / kSeatsPerClass : part), flight * kSeats + part};
  }

  [[nodiscard]] std::string describe(ConstState state) const override {
    std::string text;
    for (std::size_t number = 0; number < state.size(); ++number) {
      const Word flight = state[number];
      if (flight == 0) continue;
      text += fmt::format("{}flight {}:", text.empty() ? "" : "; ", number);
      if (flight == kCancelled) text += " cancelled";
      if (const Word delays = flight >> kDelayShift) text += fmt::format(" delay {}", delays);
      for (Argument added = 1; added < kClasses; ++added) {
        if (has_class(flight, added)) text += fmt::format(" class {}", added);
      }
      for (Argument seat = 0; seat < kSeats; ++seat) {
        if (((flight >> seat) & 1U) != 0) text += fmt::format(" seat {}", seat);
      }
    }
    return "{" + text + "}";
  }
};

}  // namespace
}  // namespace airline

const ObjectType& airline_type() {
  static const airline::AirlineType type;
  return type;
}

}  // namespace locklab
