// `locklab check`: decides whether a history in Elle's format is serializable.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "harness/cli/command.h"
#include "harness/cli/console.h"
#include "harness/config/bad_input.h"
#include "harness/elle/checker.h"
#include "harness/elle/reader.h"
#include "harness/results/json.h"
#include "runtime/base/text.h"
#include "runtime/base/text_file.h"

namespace locklab {
namespace {

using elle::Conclusion;

elle::Observation load_history(const std::string& path) try {
  const std::string text = decode_text(read_file_bytes(path, elle::kLargestHistory), path);
  return elle::parse_history(text);
} catch (const elle::BadHistory& error) {
  throw BadInput(fmt::format("{}:{}", path, error.what()));
}

std::size_t count_endings(const elle::Observation& history, elle::Ending ending) {
  return std::count_if(history.txns.begin(), history.txns.end(),
                       [&](const elle::Txn& txn) { return txn.ending == ending; });
}

const char* model_name(const elle::Observation& history) {
  return history.model == elle::DataModel::Register ? "rw-register" : "list-append";
}

std::string violation_text(const elle::Violation& violation) {
  constexpr std::size_t kMostEdges = 20;
  std::string text = fmt::format("{}: {}\n", violation.type, violation.message);
  for (std::size_t at = 0; at < std::min(violation.cycle.size(), kMostEdges); ++at) {
    const elle::CycleEdge& edge = violation.cycle[at];
    text += fmt::format("  {} -{}-> {}: {}\n", edge.from, edge.kind, edge.to, edge.reason);
  }
  if (violation.cycle.size() > kMostEdges) text += "  ... (--json gives every edge)\n";
  return text;
}

std::string unordered_keys_text(const std::vector<std::string>& keys) {
  constexpr std::size_t kMostKeys = 5;
  std::vector<std::string> shown = keys;
  shown.resize(std::min(keys.size(), kMostKeys));
  std::string names = joined(shown, ", ");
  if (keys.size() > kMostKeys) names += fmt::format(" and {} more", keys.size() - kMostKeys);
  return fmt::format("Blind writes leave the version order unknown for key{} {}.\n",
                     keys.size() == 1 ? "" : "s", names);
}

std::string check_text(const elle::Observation& history, const elle::CheckReport& report,
                       elle::Isolation isolation) {
  const char* level =
      isolation == elle::Isolation::Strict ? "strictly serializable" : "serializable";
  std::string text =
      fmt::format("{} history: {} ok, {} failed, {} indeterminate; {} other entries ignored\n",
                  model_name(history), count_endings(history, elle::Ending::Ok),
                  count_endings(history, elle::Ending::Failed),
                  count_endings(history, elle::Ending::Unknown), history.ignored);
  for (const auto& anomaly : report.anomalies.examples) text += violation_text(anomaly);
  for (const auto& [type, count] : report.anomalies.counts) {
    if (count > elle::Violations::kExamplesPerType)
      text += fmt::format("{}: {} in all\n", type, count);
  }
  if (!report.unordered_keys.empty()) text += unordered_keys_text(report.unordered_keys);
  if (report.hinted_cycle) {
    text += "If the commit-order hints are right, there is " + violation_text(*report.hinted_cycle);
  }
  if (report.conclusion == Conclusion::Refuted) return text + fmt::format("Not {}.\n", level);
  if (report.conclusion == Conclusion::Proved) {
    return text + fmt::format("Proved {}: replayed a serial order of {} transactions.\n", level,
                              report.serial_order.size());
  }
  return text + fmt::format(
                    "No anomaly found, but not proved {}: the search for a serial order "
                    "gave up.\n",
                    level);
}

Json violation_json(const elle::Violation& violation) {
  Json cycle = Json::array();
  for (const elle::CycleEdge& edge : violation.cycle) {
    cycle.push_back(
        {{"from", edge.from}, {"to", edge.to}, {"kind", edge.kind}, {"reason", edge.reason}});
  }
  return {{"type", violation.type}, {"message", violation.message}, {"cycle", cycle}};
}

Json check_json(const elle::Observation& history, const elle::CheckReport& report,
                elle::Isolation isolation) {
  constexpr std::array<const char*, 3> kVerdicts = {"serializable", "not-serializable", "unknown"};
  Json anomalies = Json::array();
  for (const auto& anomaly : report.anomalies.examples)
    anomalies.push_back(violation_json(anomaly));
  Json order = Json::array();
  for (const Node node : report.serial_order) order.push_back(history.txns[node].name);
  const bool proved = report.conclusion == Conclusion::Proved;
  return {{"verdict", kVerdicts[raw(report.conclusion)]},
          {"proved", proved},
          {"strict", isolation == elle::Isolation::Strict},
          {"model", model_name(history)},
          {"ok", count_endings(history, elle::Ending::Ok)},
          {"failed", count_endings(history, elle::Ending::Failed)},
          {"indeterminate", count_endings(history, elle::Ending::Unknown)},
          {"ignored", history.ignored},
          {"anomalies", anomalies},
          {"anomaly_counts", report.anomalies.counts},
          {"unordered_keys", report.unordered_keys},
          {"hinted_cycle", report.hinted_cycle ? violation_json(*report.hinted_cycle) : Json()},
          {"serial_order", proved ? order : Json()}};
}

ExitStatus execute_check(const Catalog&, const Arguments& arguments) {
  const elle::Observation history = load_history(arguments.operands.front());
  const auto isolation =
      arguments.has("--strict") ? elle::Isolation::Strict : elle::Isolation::Serializable;
  const elle::CheckReport report = elle::check_history(history, isolation);
  print_output(arguments.has("--json") ? json_line(check_json(history, report, isolation))
                                       : check_text(history, report, isolation));
  return report.conclusion == Conclusion::Refuted ? ExitStatus::CheckFailed : ExitStatus::Done;
}

}  // namespace

Command check_command() {
  return {.name = "check",
          .summary = "Check that a history in Elle's format is serializable",
          .example = "locklab check history.edn --strict",
          .operands = OperandSpec{.name = "HISTORY",
                                  .help = "A list-append or rw-register history, as JSON or EDN",
                                  .fewest = 1,
                                  .most = 1},
          .flags = {{"--strict", "", "The serial order must also follow real time"},
                    {"--json", "", "Print the verdict as JSON"}},
          .execute = execute_check};
}

}  // namespace locklab
