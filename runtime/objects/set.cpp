// A set of the numbers 0 to 63, a bit for each.
#include <fmt/format.h>

#include "runtime/objects/types.h"

namespace locklab {
namespace {

class SetType final : public ObjectType {
 public:
  SetType()
      : ObjectType("set", 1,
                   {{"insert", Effect::Mutates, 1, kLargest},
                    {"delete", Effect::Mutates, 1, kLargest},
                    {"member", Effect::Observes, 1, kLargest}}) {}

  Value apply(State state, const Operation& operation) const override {
    const Word element = Word{1} << operation.arguments[0];
    const bool present = (state[0] & element) != 0;
    if (operation.code == Insert) state[0] |= element;
    if (operation.code == Delete) state[0] &= ~element;
    return operation.code == Insert || present ? kSuccess : kFailure;
  }

  [[nodiscard]] std::string describe(ConstState state) const override {
    std::string text;
    for (Argument element = 0; element <= kLargest; ++element) {
      if ((state[0] >> element & 1U) != 0)
        text += fmt::format("{}{}", text.empty() ? "" : " ", element);
    }
    return "{" + text + "}";
  }

 private:
  enum Code : std::uint8_t { Insert, Delete, Member };
  static constexpr Argument kLargest = 63;
};

}  // namespace

const ObjectType& set_type() {
  static const SetType type;
  return type;
}

}  // namespace locklab
