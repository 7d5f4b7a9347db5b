#include "runtime/objects/object_type.h"

#include <fmt/format.h>

#include <utility>

#include "runtime/objects/derived_tables.h"

namespace locklab {

ObjectType::ObjectType(std::string name, std::size_t state_words,
                       std::vector<OperationSpec> operations)
    : name_(std::move(name)), state_words_(state_words), operations_(std::move(operations)) {}

ObjectType::~ObjectType() = default;

std::string ObjectType::describe(ConstState state) const {
  std::string text;
  for (const Word word : state)
    text += fmt::format("{}{}", text.empty() ? "" : " ", static_cast<Value>(word));
  return text;
}

const DerivedTables& ObjectType::tables() const {
  std::call_once(derive_once_, [this] { tables_ = std::make_unique<DerivedTables>(*this); });
  return *tables_;
}

Compatibility ObjectType::relation(Key /*object*/, const Operation& requested,
                                   const Operation& held) const {
  const Parameters parameters =
      requested.arguments[0] == held.arguments[0] ? Parameters::Same : Parameters::Different;
  return tables().compatibility(requested.code, held.code, parameters);
}

std::optional<std::uint8_t> ObjectType::code_of(std::string_view operation) const {
  for (std::size_t code = 0; code < operations_.size(); ++code) {
    if (operations_[code].name == operation) return static_cast<std::uint8_t>(code);
  }
  return std::nullopt;
}

std::string ObjectType::to_text(const Operation& operation) const {
  const OperationSpec& spec = operations_[operation.code];
  std::string text = spec.name + "(";
  for (std::size_t index = 0; index < spec.arity; ++index) {
    text += fmt::format("{}{}", index == 0 ? "" : ", ", operation.arguments[index]);
  }
  return text + ")";
}

}  // namespace locklab
