// `locklab calibrate`: prints this machine's costs as an experiment for the manycore engine.
#include <fmt/format.h>

#include "harness/calibration/host_costs.h"
#include "harness/cli/command.h"
#include "harness/cli/console.h"
#include "harness/probes/environment.h"
#include "harness/report/common/escape.h"

namespace locklab {
namespace {

ExitStatus execute_calibrate(const Catalog& catalog, const Arguments& /*arguments*/) {
  for (const std::string& warning : build_warnings(build_facts())) print_warning(warning);
  const Settings costs = measure_host_costs(catalog);
  std::string text = fmt::format(R"(# A simulated machine with the costs that were measured on: {}
engine = "manycore"
threads = [1, 4, 16, 64]

[manycore]
)",
                                 printable(describe_environment().at("cpu")));
  for (const auto& [key, value] : costs.values()) {
    const char* quote = std::holds_alternative<Duration>(value) ? "\"" : "";
    text += fmt::format("{0} = {1}{2}{1}\n", key.substr(key.find('.') + 1), quote, to_text(value));
  }
  if (!costs.has("manycore.remote_time"))
    text += "# The process had only one socket, so remote_time was not measured.\n";
  print_output(text);
  return ExitStatus::Done;
}

}  // namespace

Command calibrate_command() {
  return {.name = "calibrate",
          .summary =
              "Measure this machine's costs, and print them as an experiment for simulated cores",
          .example = "locklab calibrate > machine.toml",
          .execute = execute_calibrate};
}

}  // namespace locklab
