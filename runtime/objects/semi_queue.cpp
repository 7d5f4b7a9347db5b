// A semi-queue: `deq` may take any element. The state counts the elements of each value from 0 to
// 7, so there is no capacity, which every `enq` would have to examine.
#include <fmt/format.h>

#include <algorithm>

#include "runtime/objects/graph_type.h"
#include "runtime/objects/types.h"

namespace locklab {
namespace {

class SemiQueueType final : public GraphType {
 public:
  SemiQueueType()
      : GraphType(
            "semiqueue", kValues,
            {{{"create", Effect::Mutates}, 0, {GraphAction::Insert, Reach::Vertex}},
             {{"enq", Effect::Mutates, 1, kValues - 1}, 0, {GraphAction::Insert, Reach::NewChild}},
             {{"deq", Effect::Mutates}, 0, {GraphAction::Delete, Reach::ChosenChild}},
             {{"display", Effect::Observes}, 0, {GraphAction::Examine, Reach::AllChildren}}}) {}

  Value apply(State state, const Operation& operation) const override {
    switch (operation.code) {
      case Create:
        std::fill(state.begin(), state.end(), 0);
        return kSuccess;
      case Enq:
        ++state[operation.arguments[0]];
        return kSuccess;
      case Deq: {
        const std::optional<Value> element = choose(state, {});
        if (element) --state[*element];
        return element.value_or(kNothing);
      }
      default:
        return display(state);
    }
  }

  bool replay(State state, const Operation& operation, Value result) const override {
    if (operation.code != Deq) return apply(state, operation) == result;
    if (result == kNothing) return !choose(state, {});
    if (result < 0 || result >= kValues || state[result] == 0) return false;
    --state[result];
    return true;
  }

  // What others have dequeued is gone from the state already; what they have enqueued is not ours.
  [[nodiscard]] std::optional<Value> choose(ConstState state,
                                            std::span<const Operation> uncommitted) const override {
    std::array<Word, kValues> theirs{};
    for (const Operation& operation : uncommitted) {
      if (operation.code == Enq) ++theirs[operation.arguments[0]];
    }
    for (Value value = 0; value < kValues; ++value) {
      if (state[value] > theirs[value]) return value;
    }
    return std::nullopt;
  }

  // `create` and `enq` return the same in every state, so they are recoverable against anything.
  [[nodiscard]] Compatibility relation(Key object, const Operation& requested,
                                       const Operation& held) const override {
    const Compatibility by_graph = GraphType::relation(object, requested, held);
    const bool blind = requested.code == Create || requested.code == Enq;
    return blind ? std::min(by_graph, Compatibility::Recoverable) : by_graph;
  }

  [[nodiscard]] std::string describe(ConstState state) const override {
    std::string text;
    for (Value value = 0; value < kValues; ++value) {
      if (state[value] == 0) continue;
      text += fmt::format("{}{}", text.empty() ? "" : " ", value);
      if (state[value] > 1) text += fmt::format("x{}", state[value]);
    }
    return "{" + text + "}";
  }

 private:
  enum Code : std::uint8_t { Create, Enq, Deq, Display };
  static constexpr Argument kValues = 8;

  // Each element v adds 10^v: while the counts are small, they are the digits.
  static Value display(ConstState state) {
    Word digits = 0;
    for (std::size_t value = kValues; value-- > 0;) digits = digits * 10 + state[value];
    return static_cast<Value>(digits);
  }
};

}  // namespace

const ObjectType& semi_queue_type() {
  static const SemiQueueType type;
  return type;
}

}  // namespace locklab
