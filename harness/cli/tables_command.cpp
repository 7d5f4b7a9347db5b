// `locklab tables`: a type's derived tables, and why each "no" is one.
#include <fmt/format.h>

#include "harness/cli/command.h"
#include "harness/cli/console.h"
#include "harness/config/bad_input.h"
#include "runtime/objects/derived_tables.h"
#include "runtime/objects/graph_type.h"
#include "runtime/objects/types.h"
#include "text/spelling.h"

namespace locklab {
namespace {

std::string counterexample_text(const ObjectType& type, const Counterexample& example) {
  const auto story = [&](const Operation& first, const Operation& second) {
    const Sequence run = run_in_sequence(type, example.state, first, second);
    return fmt::format("{} = {}, {} = {} leaves {}", type.to_text(first), run.first,
                       type.to_text(second), run.second, type.describe(run.state));
  };
  return fmt::format("from {}: {}; but {}", type.describe(example.state),
                     story(example.held, example.requested),
                     story(example.requested, example.held));
}

// cell(requested, held) gives the entry for two operation codes.
template <class Cell>
std::string operation_grid(const ObjectType& type, int heading_width, int cell_width,
                           const Cell& cell) {
  const auto& operations = type.operations();
  std::string grid = fmt::format("{:{}}", "requested \\ held", heading_width);
  for (const OperationSpec& held : operations)
    grid += fmt::format(" {:>{}}", held.name, cell_width);
  for (std::size_t row = 0; row < operations.size(); ++row) {
    grid += fmt::format("\n{:{}}", operations[row].name, heading_width);
    for (std::size_t column = 0; column < operations.size(); ++column) {
      const auto entry = cell(static_cast<std::uint8_t>(row), static_cast<std::uint8_t>(column));
      grid += fmt::format(" {:>{}}", entry, cell_width);
    }
  }
  return grid;
}

std::string property_text(const ObjectType& type, Property property) {
  const DerivedTables& tables = type.tables();
  std::string reasons;
  const auto cell = [&](std::uint8_t requested, std::uint8_t held) {
    for (const Parameters parameters : {Parameters::Same, Parameters::Different}) {
      const auto& example = tables.counterexample(property, requested, held, parameters);
      if (!example) continue;
      reasons += fmt::format("  {} after {}, {}\n", type.operations()[requested].name,
                             type.operations()[held].name, counterexample_text(type, *example));
      break;
    }
    return tables.entry(property, requested, held);
  };
  const std::string grid = operation_grid(type, 20, 13, cell);
  return grid + "\n\n" + reasons;
}

std::string matrix_text(const GraphType& type) {
  const auto cell = [&](std::uint8_t requested, std::uint8_t held) {
    return name_of(type.entry(requested, held));
  };
  return fmt::format(
      "Affected sets of {}\n{}\n\n"
      "conditional: only if the two affected sets turn out to be disjoint.\n",
      type.name(), operation_grid(type, 16, 12, cell));
}

ExitStatus execute_tables(const Catalog& /*catalog*/, const Arguments& arguments) {
  const std::string& name = arguments.operands.front();
  const ObjectType* type = object_type_named(name);
  if (type == nullptr) throw BadInput(unknown_name("type", name, object_type_names()));
  if (const auto* graph = dynamic_cast<const GraphType*>(type)) {
    print_output(matrix_text(*graph));
    return ExitStatus::Done;
  }
  print_output(
      fmt::format("Commutativity of {0}\n{1}\nRecoverability of {0}\n{2}\n"
                  "yes-SP: only with the same first argument. yes-DP: only with different ones.\n"
                  "Results: {3} success, {4} failure, {5} nothing there.\n",
                  name, property_text(*type, Property::Commutativity),
                  property_text(*type, Property::Recoverability), kSuccess, kFailure, kNothing));
  return ExitStatus::Done;
}

}  // namespace

Command tables_command() {
  return {.name = "tables",
          .summary = "Print the compatibility tables derived for a type, with counterexamples",
          .example = "locklab tables stack",
          .operands = OperandSpec{"TYPE", alternatives(object_type_names()), 1, 1},
          .execute = execute_tables};
}

}  // namespace locklab
