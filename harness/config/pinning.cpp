#include "harness/config/pinning.h"

#include <fmt/format.h>

#include <charconv>
#include <set>
#include <sstream>

#include "locklab/settings.h"
#include "text/text.h"

namespace locklab {
namespace {

void append_cpu_range(const Topology& topology, const std::string& word,
                      std::vector<unsigned>& cpus) {
  const char* const end = word.data() + word.size();
  unsigned first = 0;
  std::from_chars_result read = std::from_chars(word.data(), end, first);
  unsigned last = first;
  if (read.ec == std::errc{} && read.ptr != end && *read.ptr == '-') {
    read = std::from_chars(read.ptr + 1, end, last);
  }
  if (read.ec != std::errc{} || read.ptr != end || last < first) {
    throw BadSetting(
        "pinning",
        fmt::format("expected compact, scatter, or CPUs such as \"0 2 8-11\", not '{}'", word));
  }
  for (unsigned cpu = first; cpu <= last; ++cpu) {
    if (!topology.has(cpu)) {
      throw BadSetting("pinning", fmt::format("CPU {} is not one that this process may use", cpu));
    }
    cpus.push_back(cpu);
  }
}

}  // namespace

std::vector<unsigned> pinned_cpus(const Topology& topology, const std::string& pinning,
                                  std::size_t threads) {
  if (pinning == kCompactPinning) return topology.place(threads, Pinning::Compact);
  if (pinning == "scatter") return topology.place(threads, Pinning::Scatter);
  std::vector<unsigned> listed;
  std::istringstream words(pinning);
  for (std::string word; words >> word;) append_cpu_range(topology, word, listed);
  if (listed.empty()) throw BadSetting("pinning", "the list of CPUs is empty");
  std::vector<unsigned> cpus(threads);
  for (std::size_t thread = 0; thread < threads; ++thread)
    cpus[thread] = listed[thread % listed.size()];
  return cpus;
}

std::vector<std::string> pinning_warnings(const Topology& topology,
                                          const std::vector<unsigned>& cpus) {
  std::vector<std::string> warnings;
  if (const std::set distinct(cpus.begin(), cpus.end()); distinct.size() < cpus.size())
    warnings.push_back(
        fmt::format("oversubscribed: {} threads share {} CPUs", cpus.size(), distinct.size()));
  if (const std::vector<std::string> kinds = topology.core_kinds(cpus); kinds.size() > 1) {
    warnings.push_back(
        fmt::format("the workers run on {} kinds of core (CPUs {}), so they differ in speed; set "
                    "pinning to the CPUs of one kind",
                    kinds.size(), joined(kinds, "; ")));
  }
  return warnings;
}

}  // namespace locklab
