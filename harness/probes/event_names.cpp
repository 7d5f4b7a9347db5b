#include "harness/probes/event_names.h"

#include <fmt/format.h>
#include <linux/perf_event.h>
#include <perfmon/pfmlib.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <vector>

#include "text/spelling.h"
#include "text/text.h"

namespace locklab {
namespace {

// This is pfm_perf_encode_arg_t. Its header brings a copy of the kernel's, which cannot be used
// beside the kernel's own.
struct EncodingArguments {
  perf_event_attr* attributes = nullptr;
  char** full_name = nullptr;
  std::size_t size = sizeof(EncodingArguments);
  int event = 0;
  int cpu = 0;
  int flags = 0;
  int padding = 0;
};

// Perf has these, and libpfm4 does not.
constexpr auto kFurtherSoftwareEvents = std::to_array<std::pair<std::string_view, std::uint64_t>>(
    {{"alignment-faults", PERF_COUNT_SW_ALIGNMENT_FAULTS},
     {"emulation-faults", PERF_COUNT_SW_EMULATION_FAULTS},
     {"dummy", PERF_COUNT_SW_DUMMY},
     {"bpf-output", PERF_COUNT_SW_BPF_OUTPUT}});

// Only through this variable can the library be asked about other processors.
void start_library() {
  [[maybe_unused]] static const int started = [] {
    setenv("LIBPFM_ENCODE_INACTIVE", "1", 1);  // NOLINT(concurrency-mt-unsafe): before any run
    return pfm_initialize();
  }();
}

std::optional<pfm_pmu_info_t> unit_numbered(int number) {
  pfm_pmu_info_t unit{};
  unit.size = sizeof(unit);
  if (pfm_get_pmu_info(static_cast<pfm_pmu_t>(number), &unit) != PFM_SUCCESS) return std::nullopt;
  return unit;
}

std::optional<pfm_event_info_t> event_numbered(int number) {
  pfm_event_info_t event{};
  event.size = sizeof(event);
  if (pfm_get_event_info(number, PFM_OS_NONE, &event) != PFM_SUCCESS) return std::nullopt;
  return event;
}

struct Encoding {
  int status = PFM_SUCCESS;
  perf_event_attr attributes{};
  bool present = true;  // on this processor
};

Encoding encode(const std::string& name) {
  start_library();
  Encoding encoding;
  for (const auto& [known, config] : kFurtherSoftwareEvents) {
    if (known != name) continue;
    encoding.attributes.type = PERF_TYPE_SOFTWARE;
    encoding.attributes.config = config;
    return encoding;
  }
  encoding.attributes.size = sizeof(encoding.attributes);
  EncodingArguments arguments{&encoding.attributes};
  encoding.status = pfm_get_os_event_encoding(name.c_str(), PFM_PLM0 | PFM_PLM3,
                                              PFM_OS_PERF_EVENT_EXT, &arguments);
  if (encoding.status != PFM_SUCCESS) return encoding;
  const auto event = event_numbered(arguments.event);
  const auto unit = event ? unit_numbered(event->pmu) : std::nullopt;
  encoding.present = unit && unit->is_present != 0;
  return encoding;
}

PerfEventSpec::InUserMode count_in_user_mode(const perf_event_attr& attributes) {
  using enum PerfEventSpec::InUserMode;
  if (attributes.exclude_user != 0 || attributes.type == PERF_TYPE_TRACEPOINT) return Nothing;
  if (attributes.type != PERF_TYPE_SOFTWARE) return ItsShare;
  switch (attributes.config) {
    case PERF_COUNT_SW_CPU_CLOCK:
    case PERF_COUNT_SW_TASK_CLOCK:
      return Everything;
    case PERF_COUNT_SW_PAGE_FAULTS:
    case PERF_COUNT_SW_PAGE_FAULTS_MIN:
    case PERF_COUNT_SW_PAGE_FAULTS_MAJ:
    case PERF_COUNT_SW_ALIGNMENT_FAULTS:
    case PERF_COUNT_SW_EMULATION_FAULTS:
      return ItsShare;
    default:
      return Nothing;
  }
}

std::vector<std::string> generic_names() {
  std::vector<std::string> names;
  const auto unit = unit_numbered(PFM_PMU_PERF_EVENT);
  for (int number = unit ? unit->first_event : -1; number >= 0;
       number = pfm_get_event_next(number)) {
    if (const auto event = event_numbered(number)) names.push_back(lower_case(event->name));
  }
  return names;
}

}  // namespace

std::optional<PerfEventSpec> event_named(const std::string& name) {
  const auto [status, attributes, present] = encode(name);
  if (status != PFM_SUCCESS || !present) return std::nullopt;
  return PerfEventSpec{.type = attributes.type,
                       .config = attributes.config,
                       .in_user_mode = count_in_user_mode(attributes),
                       .extensions = {attributes.config1, attributes.config2},
                       .counts_user = attributes.exclude_user == 0,
                       .counts_kernel = attributes.exclude_kernel == 0};
}

std::optional<std::string> fault_in_event_name(const std::string& name) {
  const int status = encode(name).status;
  if (status == PFM_SUCCESS) return std::nullopt;
  for (int number = 0; number < PFM_PMU_MAX; ++number) {
    const auto unit = unit_numbered(number);
    if (unit && encode(fmt::format("{}::{}", unit->name, name)).status == PFM_SUCCESS)
      return std::nullopt;
  }
  if (status != PFM_ERR_NOTFOUND)
    return fmt::format("libpfm4 cannot read the event '{}': {}", name, pfm_strerror(status));
  return unknown_name("event", name, generic_names()) +
         " (an event that libpfm4 does not know can be given by its code, as in r01d3)";
}

}  // namespace locklab
