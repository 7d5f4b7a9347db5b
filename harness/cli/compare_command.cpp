// `locklab compare`: throughput ratios between two sets of results, and a gate for CI jobs.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "harness/cli/command.h"
#include "harness/cli/console.h"
#include "harness/cli/setting_flags.h"
#include "harness/cli/stored_results.h"
#include "harness/config/bad_input.h"
#include "harness/report/text/comparison.h"
#include "harness/results/json.h"

namespace locklab {
namespace {

constexpr const char* kGateFlag = "--fail-below";

std::optional<double> gate_of(const Arguments& arguments) {
  const auto gate = flag_value(arguments, {kGateFlag, SettingType::Real, {}, {}, {}, 0.001, 10});
  if (!gate) return std::nullopt;
  return std::get<double>(*gate);
}

std::string compared_line(const ComparedPoint& point) {
  Json json = {{"point", point.name},
               {"failed", point.failed},
               {"ratio", nullptr},
               {"low", nullptr},
               {"high", nullptr}};
  if (point.ratio) json["ratio"] = point.ratio->value;
  if (point.ratio && point.ratio->interval) {
    json["low"] = point.ratio->interval->low;
    json["high"] = point.ratio->interval->high;
  }
  return json_line(json);
}

// A gate that could not fail must not pass.
void require_intervals(const Comparison& comparison) {
  for (const ComparedPoint& point : comparison.points) {
    if (!point.ratio || point.ratio->interval) continue;
    throw BadInput(kGateFlag, point.name +
                                  " has one run on one side, and an interval needs two; "
                                  "run with --repetitions");
  }
}

ExitStatus judge(const Comparison& comparison, std::optional<double> gate) {
  ExitStatus status = ExitStatus::Done;
  for (const ComparedPoint& point : comparison.points) {
    if (point.failed) {
      print_error(point.name + ": verification failed");
      status = ExitStatus::CheckFailed;
    } else if (gate && !point.ratio) {
      print_error(point.name + ": one side has no throughput to compare");
      status = ExitStatus::CheckFailed;
    } else if (gate && point.ratio->interval->high < *gate) {
      print_error(fmt::format("{}: throughput is below {} of the old", point.name, *gate));
      status = ExitStatus::CheckFailed;
    }
  }
  return status;
}

ExitStatus execute_compare(const Catalog& catalog, const Arguments& arguments) {
  const std::optional<double> gate = gate_of(arguments);
  const std::span operands(arguments.operands);
  const MergedResults before = load_results(catalog, operands.first(1));
  const MergedResults after = load_results(catalog, operands.last(1));
  const Comparison comparison = compare_results(before.results, after.results);
  for (const std::string& note : comparison.notes) print_warning(note);
  if (comparison.points.empty()) throw BadInput("the two have no point in common");
  if (gate) require_intervals(comparison);

  if (arguments.has("--json")) {
    for (const ComparedPoint& point : comparison.points) print_output(compared_line(point));
  } else {
    print_output(comparison_table(comparison));
  }
  return graver(judge(comparison, gate), graver(completeness(before), completeness(after)));
}

}  // namespace

Command compare_command() {
  return {.name = "compare",
          .summary = "Give the ratio of new throughput to old at each point, with its interval",
          .example = "locklab compare results/old results/new --fail-below 0.95",
          .operands = OperandSpec{.name = "RESULTS",
                                  .help = "OLD, then NEW: each a results file or its folder",
                                  .fewest = 2,
                                  .most = 2},
          .flags = {{kGateFlag, "RATIO", "Exit with 1 if a point's whole interval lies below this"},
                    {"--json", "", "Print each point as a line of JSON, and no table"}},
          .execute = execute_compare};
}

}  // namespace locklab
