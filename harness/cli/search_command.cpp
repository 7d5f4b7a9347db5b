// `locklab search`: looks for wrong runs among small, crowded ones with random settings.
#include <fmt/format.h>
#include <unistd.h>

#include <filesystem>
#include <numeric>

#include "harness/cli/command.h"
#include "harness/cli/console.h"
#include "harness/cli/setting_flags.h"
#include "harness/cli/signal_guard.h"
#include "harness/cli/sweep_job.h"
#include "harness/config/bad_input.h"
#include "harness/search/search.h"
#include "runtime/base/at_scope_end.h"
#include "text/text.h"

namespace locklab {
namespace {

namespace fs = std::filesystem;

constexpr std::uint64_t kUsualRuns = 1000;

// Here --seed is the search's own, and each run draws one.
Grid limits_from(const Catalog& catalog, const Arguments& arguments) {
  Overlay overlay = overlay_from_flags(arguments);
  std::erase_if(overlay, [](const Assignment& given) { return given.origin == "--seed"; });
  return grids_of(catalog, {}, overlay).front();
}

SearchPlan search_plan_from(const Catalog& catalog, const Arguments& arguments) {
  SearchPlan plan{.program = arguments.value("--program").value_or("/proc/self/exe"),
                  .limits = limits_from(catalog, arguments),
                  .first_seed = Seed{count_flag(arguments, "--seed", 0).value_or(1)},
                  .runs = count_flag(arguments, "--runs", 1),
                  .jobs = job_options(arguments).jobs};
  if (::access(plan.program.c_str(), X_OK) != 0 || fs::is_directory(plan.program))
    throw BadInput("--program", fmt::format("'{}' is not a program", plan.program.string()));
  plan.program = fs::canonical(plan.program);
  if (const auto time = flag_value(arguments, {.key = "--for", .type = SettingType::Time}))
    plan.duration = std::get<Duration>(*time);
  if (!plan.runs && !plan.duration) plan.runs = kUsualRuns;
  return plan;
}

fs::path make_scratch_folder() {
  std::string name = fs::temp_directory_path() / "locklab-search-XXXXXX";
  if (::mkdtemp(name.data()) == nullptr)
    throw std::system_error(errno, std::generic_category(), name);
  return name;
}

std::string counts_text(const VerdictCounts& counts) {
  std::vector<std::string> parts;
  for (std::size_t verdict = 0; verdict < counts.size(); ++verdict) {
    if (counts[verdict] > 0)
      parts.push_back(fmt::format("{} {}", kRunVerdictNames[verdict], counts[verdict]));
  }
  return fmt::format("{} runs: {}", std::reduce(counts.begin(), counts.end()),
                     parts.empty() ? "none was finished" : joined(parts, ", "));
}

std::string searched_run_text(const std::string& program, const SearchedRun& run) {
  constexpr std::size_t kMostLines = 12;
  std::string text = fmt::format("Seed {}, {}:\n  {}\n", raw(run.seed),
                                 kRunVerdictNames[raw(run.examination.verdict)],
                                 run_command_text(program, run.settings));
  std::vector<std::string> lines = words_of(run.examination.evidence, "\n");
  lines.resize(std::min(lines.size(), kMostLines));
  for (const std::string& line : lines) text += "    " + line + '\n';
  return text;
}

ExitStatus execute_search(const Catalog& catalog, const Arguments& arguments) {
  SearchPlan plan = search_plan_from(catalog, arguments);
  const std::string program = arguments.value("--program").value_or(arguments.program);
  const auto examined = [&](const SearchedRun& run, const VerdictCounts& counts) {
    if (arguments.has("--verbose")) print_output(searched_run_text(program, run));
    if (std::reduce(counts.begin(), counts.end()) % kUsualRuns == 0)
      print_note(counts_text(counts));
  };
  std::size_t faults = 0;
  const auto found = [&](const SearchedRun& run) {
    ++faults;
    print_output(searched_run_text(program, run));
  };

  const SignalGuard signals;
  plan.folder = make_scratch_folder();
  // A fault's command may name a trace that lies there.
  const AtScopeEnd tidy_up{[&] {
    std::error_code ignored;
    if (faults == 0) fs::remove_all(plan.folder, ignored);
  }};
  const VerdictCounts counts =
      search_runs(catalog, plan, {examined, found, SignalGuard::stop_requested});
  print_output(
      fmt::format("{}. {}.\n", counts_text(counts),
                  faults == 0 ? "No fault was found" : fmt::format("Kinds of fault: {}", faults)));
  if (SignalGuard::stop_requested()) return ExitStatus::Interrupted;
  return faults == 0 ? ExitStatus::Done : ExitStatus::CheckFailed;
}

}  // namespace

Command search_command() {
  return {.name = "search",
          .summary = "Look for wrong runs among small, crowded ones with random settings",
          .example = "locklab search --protocol silo,tictoc --for 5min",
          .flags = {{"--runs", "N", "Stop after this many runs; by default 1000"},
                    {"--for", "10min", "Stop after this long"},
                    {"--seed", "S", "The seed from which the first run is drawn; by default 1"},
                    {"--protocol", "A,B", "Draw only these protocols"},
                    {"--workload", "A,B", "Draw only these workloads"},
                    {"--engine", "A,B", "Draw only these engines"},
                    {"--set", "KEY=A,B", "Draw only these values of a setting; may be repeated"},
                    {"--program", "PATH", "Make the runs with another build of locklab"},
                    {"--jobs", "N", "The most runs at once; by default one for each CPU"},
                    {"--verbose", "", "Print every run's command and verdict"}},
          .execute = execute_search};
}

}  // namespace locklab
