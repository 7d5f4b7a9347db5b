// The readers of property files, traces, steps and results. The first line says which one gets the
// rest. Each must give its result or one of the errors that the program reports as bad input.
#include <cstdint>
#include <cstdlib>
#include <string_view>

#include "harness/config/bad_input.h"
#include "harness/config/catalog.h"
#include "harness/results/result_json.h"
#include "harness/results/result_parser.h"
#include "workloads/custom/steps.h"
#include "workloads/trace/trace_file.h"
#include "workloads/ycsb/options.h"

namespace locklab {
namespace {

void read_properties(std::string_view text) {
  Settings settings{{"workload.file", "/dev/null"}};
  settings.set_defaults(ycsb_settings());
  PropertyFiles files;
  files.named_by(settings, [&](std::string_view /*empty*/, std::string_view name) {
    return decode_properties(text, name);
  });
  ycsb_options(settings, files);
}

void read_trace(std::string_view text, std::string_view columns) {
  const RecordedTrace trace = parse_trace(decode_text(text, "fuzz"), "fuzz", columns);
  if (trace.transactions.empty() == trace.loose_steps.empty() || trace.keys == 0) std::abort();
}

void read_steps(std::string_view text) {
  Settings settings{{"table.t.records", 100},     {"table.o.records", 100},
                    {"table.o.index", "ordered"}, {"table.c.records", 10},
                    {"table.c.type", "counter"},  {"class.a.steps", std::string(text)}};
  static const Catalog catalog = Catalog::builtin();
  settings.set_defaults(catalog.workload("custom").settings);
  std::vector<TableSpec> schema;
  custom_steps_of(settings, "class.a.steps", custom_tables_of(settings, schema));
}

void read_result(std::string_view text) {
  static const std::vector<SettingSpec> specs = Catalog::builtin().settings();
  metrics_text(parse_result(specs, std::string(text)).measurement.metrics);
}

}  // namespace
}  // namespace locklab

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) try {
  using namespace locklab;
  std::string_view input(reinterpret_cast<const char*>(data), size);
  const std::string_view reader = input.substr(0, input.find('\n'));
  input.remove_prefix(std::min(reader.size() + 1, input.size()));
  if (reader == "properties") read_properties(input);
  if (reader.starts_with("trace")) read_trace(input, reader.substr(5));
  if (reader == "steps") read_steps(input);
  if (reader == "result") read_result(input);
  return 0;
} catch (const locklab::BadInput&) {
  return 0;
} catch (const locklab::BadSetting&) {
  return 0;
} catch (const locklab::BadTextFile&) {
  return 0;
}
