// `locklab schedule`: plays a textbook schedule under one or more protocols.
#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <nlohmann/json.hpp>
#include <system_error>

#include "harness/cli/command.h"
#include "harness/cli/console.h"
#include "harness/cli/setting_flags.h"
#include "harness/config/bad_input.h"
#include "harness/config/setting_parser.h"
#include "harness/results/json.h"
#include "harness/schedule/director.h"
#include "harness/schedule/narration.h"
#include "harness/sweep/sweep_plan.h"
#include "runtime/base/text.h"

namespace locklab {
namespace {

template <class Read>
void reading(const std::string& origin, const Read& read) {
  try {
    read();
  } catch (const BadSchedule& error) {
    throw BadInput(origin, error.what());
  }
}

Schedule schedule_from(const Arguments& arguments) {
  Schedule schedule;
  reading("the schedule", [&] { schedule = parse_schedule(joined(arguments.operands, " ")); });
  for (const Arguments::Flag& flag : arguments.flags) {
    if (flag.name == "--init")
      reading(flag.name, [&] { set_initial_values(schedule, flag.value); });
    if (flag.name == "--page") reading(flag.name, [&] { share_page(schedule, flag.value); });
  }
  return schedule;
}

// Whether it is a setting, but of no protocol. An unknown key is left for the planner to refuse.
bool affects_only_runs(const Catalog& catalog, const std::string& key) {
  const auto reads_it = [&](const ProtocolInfo& protocol) {
    return find_spec(protocol.settings, key) != nullptr;
  };
  return key != "protocol" && find_spec(catalog.settings(), key) != nullptr &&
         std::none_of(catalog.protocols.begin(), catalog.protocols.end(), reads_it);
}

// The protocols and their settings, checked as for a run.
std::vector<SweepPoint> contenders(const Catalog& catalog, const Arguments& arguments) {
  Overlay flags;
  for (const Assignment& flag : overlay_from_flags(arguments)) {
    if (flag.key == "workload.pages") {
      throw BadInput(flag.origin, "a schedule's items have pages of their own; --page joins them");
    }
    if (affects_only_runs(catalog, flag.key)) {
      print_warning(fmt::format("{}: {}: has no effect on a schedule", flag.origin, flag.key));
    } else {
      flags.push_back(flag);
    }
  }
  const SweepPlan plan = plan_sweep(catalog, {.settings = {{"workload.pages", {"1"}}}}, flags);
  for (const std::string& warning : plan.warnings) print_warning(warning);
  return plan.points;
}

Json outcome_json(const Schedule& schedule, const PlayedSchedule& one) {
  const Outcome& outcome = one.outcome;
  Json json{{"protocol", one.protocol},
            {"transactions", Json::object()},
            {"commit_order", Json::array()},
            {"final", Json::object()}};
  for (std::size_t index = 0; index < schedule.transactions.size(); ++index) {
    const TransactionOutcome& each = outcome.transactions[index];
    Json& entry = json["transactions"][schedule.transactions[index]];
    entry = {{"outcome", name_of(each.fate)}, {"reads", each.reads}, {"waited", each.waited}};
    if (each.cause != Status::Ok) entry["cause"] = name_of(each.cause);
  }
  for (const std::size_t index : outcome.commit_order) {
    json["commit_order"].push_back(Json::parse(schedule.transactions[index]));
  }
  for (std::size_t item = 0; item < schedule.items.size(); ++item) {
    const std::string text = item_text(schedule, outcome.final, item);
    const Json number = Json::parse(text, nullptr, false);
    json["final"][schedule.items[item].name] = number.is_number() ? number : Json(text);
  }
  return json;
}

// In place, since the path may be a link or a pipe.
void write_dot_file(const std::string& path, const std::string& graph) {
  std::ofstream file(path);
  if (!file) {
    const std::string reason = std::generic_category().message(errno);
    throw BadInput("--dot", fmt::format("cannot write '{}': {}", path, reason));
  }
  if (!(file << graph).flush()) throw std::system_error(errno, std::generic_category(), path);
}

ExitStatus execute_schedule(const Catalog& catalog, const Arguments& arguments) {
  const Schedule schedule = schedule_from(arguments);
  const std::vector<SweepPoint> points = contenders(catalog, arguments);
  std::vector<PlayedSchedule> played;
  for (const SweepPoint& point : points) {
    Stage stage(catalog.protocol(point.settings.text("protocol")), point.settings, schedule.items,
                schedule.transactions.size());
    reading(point.label,
            [&] { played.push_back({point.label, play(stage, schedule, Tracing::On)}); });
  }

  if (const auto path = arguments.value("--dot")) {
    write_dot_file(*path, graph_dot(schedule, played));
  }
  for (const PlayedSchedule& each : played) {
    print_output(arguments.has("--json")
                     ? json_line(outcome_json(schedule, each))
                     : fmt::format("{}\n{}\n", each.protocol, trace_text(schedule, each.outcome)));
  }
  if (!arguments.has("--json")) print_output(outcome_table(schedule, played));
  return ExitStatus::Done;
}

}  // namespace

Command schedule_command() {
  return {.name = "schedule",
          .summary = "Play a textbook schedule on the real protocol code, step by step",
          .example = "locklab schedule 'r1(x) w2(x=5) c2 c1' --protocol 2pl,recoverability",
          .operands =
              OperandSpec{.name = "SCHEDULE",
                          .help = "Steps: r1(x) reads, w1(x=5) writes, c1 commits, a1 "
                                  "aborts, t1 ends a wait as a timeout does, b1(import=5,group=g) "
                                  "chooses methods, commit(g) and abort(g) end a group",
                          .fewest = 1,
                          .most = 100'000},
          .flags = {{"--protocol", "A,B", "The protocols to play it under"},
                    {"--init", "x=10,y=20", "The items' first values; by default 0"},
                    {"--page", "x,y", "Put these items on one page; may be repeated"},
                    {"--set", "KEY=VALUE", "A setting of the protocol; may be repeated"},
                    {"--dot", "FILE", "Write the final graph there, for Graphviz"},
                    {"--json", "", "Print one line of JSON for each protocol"}},
          .execute = execute_schedule};
}

}  // namespace locklab
