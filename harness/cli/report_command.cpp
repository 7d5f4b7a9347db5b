// `locklab report`: the table, the summary and the report of stored results.
#include <filesystem>

#include "harness/cli/command.h"
#include "harness/cli/stored_results.h"
#include "harness/cli/sweep_job.h"
#include "harness/sweep/sweep_plan.h"

namespace locklab {
namespace {

std::filesystem::path report_folder(const Arguments& arguments) {
  if (arguments.has("--out") || arguments.operands.size() > 1) {
    return output_folder(arguments, "report");
  }
  const std::filesystem::path only = arguments.operands.front();
  return std::filesystem::is_directory(only) ? only : only.parent_path();
}

ExitStatus execute_report(const Catalog& catalog, const Arguments& arguments) {
  const MergedResults merged = load_results(catalog, arguments.operands);
  return graver(publish(merged.results, report_folder(arguments), RunOutput::Table),
                completeness(merged));
}

}  // namespace

Command report_command() {
  return {
      .name = "report",
      .summary = "Write the report of stored results, merging files and shards",
      .example = "locklab report results/first results/second --out results/both",
      .operands = OperandSpec{.name = "RESULTS",
                              .help = "Results files, their folders, or a folder of shards",
                              .fewest = 1,
                              .most = kLargestSweep},
      .flags = {{"--out", "DIR",
                 "Where to write; by default beside one input, or in a new folder under results/"}},
      .execute = execute_report};
}

}  // namespace locklab
