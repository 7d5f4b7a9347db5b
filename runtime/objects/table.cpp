// Items under the keys 0 to 11. The state is each key's item plus one, or zero.
#include <fmt/format.h>

#include <algorithm>

#include "runtime/objects/types.h"

namespace locklab {
namespace {

class TableType final : public ObjectType {
 public:
  TableType()
      : ObjectType("table", kLargest + 1,
                   {{"insert", Effect::Mutates, 2, kLargest},
                    {"delete", Effect::Mutates, 1, kLargest},
                    {"lookup", Effect::Observes, 1, kLargest},
                    {"size", Effect::Observes},
                    {"modify", Effect::Mutates, 2, kLargest}}) {}

  Value apply(State state, const Operation& operation) const override {
    if (operation.code == Size)
      return std::ssize(state) - std::count(state.begin(), state.end(), 0);
    Word& entry = state[operation.arguments[0]];
    if (operation.code == Lookup) return entry == 0 ? kNothing : static_cast<Value>(entry) - 1;
    if ((entry == 0) != (operation.code == Insert)) return kFailure;
    entry = operation.code == Delete ? 0 : Word{1} + operation.arguments[1];
    return kSuccess;
  }

  [[nodiscard]] std::string describe(ConstState state) const override {
    std::string text;
    for (std::size_t key = 0; key < state.size(); ++key) {
      if (state[key] == 0) continue;
      text += fmt::format("{}{}:{}", text.empty() ? "" : " ", key, state[key] - 1);
    }
    return "{" + text + "}";
  }

 private:
  enum Code : std::uint8_t { Insert, Delete, Lookup, Size, Modify };
  static constexpr Argument kLargest = 11;
};

}  // namespace

const ObjectType& table_type() {
  static const TableType type;
  return type;
}

}  // namespace locklab
