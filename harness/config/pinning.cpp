#include "harness/config/pinning.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "harness/probes/cpu_supply.h"
#include "locklab/settings.h"
#include "text/text.h"

namespace locklab {
namespace {

constexpr const char* kScatterPinning = "scatter";

struct CpuRange {
  unsigned first = 0;
  unsigned last = 0;
};

CpuRange read_cpu_range(const std::string& word) {
  const std::size_t dash = word.find('-');
  const auto first = read_number<unsigned>(word.substr(0, dash));
  const auto last =
      dash == std::string::npos ? first : read_number<unsigned>(word.substr(dash + 1));
  if (first && last && *first <= *last) return {*first, *last};
  throw BadSetting(
      "pinning",
      fmt::format("expected compact, scatter, or CPUs such as \"0 2 8-11\", not '{}'", word));
}

std::vector<CpuRange> read_cpu_list(const std::string& text) {
  std::vector<CpuRange> ranges;
  for (const std::string& word : words_of(text)) ranges.push_back(read_cpu_range(word));
  if (ranges.empty()) throw BadSetting("pinning", "the list of CPUs is empty");
  return ranges;
}

std::vector<unsigned> listed_cpus(const Topology& topology, const std::string& text,
                                  std::string_view user) {
  std::vector<unsigned> cpus;
  for (const CpuRange range : read_cpu_list(text)) {
    for (unsigned cpu = range.first; cpu <= range.last; ++cpu) {
      if (!topology.has(cpu))
        throw BadSetting("pinning", fmt::format("CPU {} is not one that {} may use", cpu, user));
      cpus.push_back(cpu);
    }
  }
  return cpus;
}

std::size_t spinners_without_a_core(const Topology& topology, const ThreadPlaces& places) {
  std::multiset<unsigned> cores;
  for (const unsigned cpu : places.all()) cores.insert(topology.core_of(cpu));
  return std::ranges::count_if(
      places.spinners, [&](unsigned cpu) { return cores.count(topology.core_of(cpu)) > 1; });
}

}  // namespace

void check_pinning(const Host& host, const std::string& pinning) {
  if (pinning == kCompactPinning || pinning == kScatterPinning) return;
  read_cpu_list(pinning);
  if (const auto topology = host.topology()) listed_cpus(*topology, pinning, host.name());
}

std::vector<unsigned> pinned_cpus(const Topology& topology, const std::string& pinning,
                                  std::size_t threads) {
  if (pinning == kCompactPinning) return topology.place(threads, Pinning::Compact);
  if (pinning == kScatterPinning) return topology.place(threads, Pinning::Scatter);
  const std::vector<unsigned> listed = listed_cpus(topology, pinning, Host().name());
  std::vector<unsigned> cpus(threads);
  for (std::size_t thread = 0; thread < threads; ++thread)
    cpus[thread] = listed[thread % listed.size()];
  return cpus;
}

std::vector<unsigned> ThreadPlaces::all() const {
  std::vector<unsigned> cpus = workers;
  cpus.insert(cpus.end(), spinners.begin(), spinners.end());
  return cpus;
}

ThreadPlaces place_threads(const Topology& topology, const RunPlan& plan) {
  const std::size_t spinners =
      plan.cpu_service == CpuService::Spin ? plan.resources.cpus.value_or(0) : 0;
  const std::vector<unsigned> given = pinned_cpus(topology, plan.pinning, plan.threads + spinners);
  ThreadPlaces places{
      .spinners = {given.begin() + static_cast<std::ptrdiff_t>(plan.threads), given.end()}};
  for (std::size_t worker = 0; worker < plan.workers; ++worker)
    places.workers.push_back(given[worker % plan.threads]);
  return places;
}

std::optional<std::string> quota_warning(const ThreadPlaces& places) {
  const std::optional<double> quota = cpu_quota();
  const std::vector<unsigned> cpus = places.all();
  const std::size_t wanted = std::set(cpus.begin(), cpus.end()).size();
  if (!quota || *quota >= static_cast<double>(wanted)) return std::nullopt;
  return fmt::format("a CPU quota gives this process {:.3g} cores, and its threads want {}", *quota,
                     wanted);
}

std::vector<std::string> pinning_warnings(const Topology& topology, const ThreadPlaces& places) {
  const std::vector<unsigned> cpus = places.all();
  std::vector<std::string> warnings;
  if (const std::set distinct(cpus.begin(), cpus.end()); distinct.size() < cpus.size()) {
    warnings.push_back(
        fmt::format("oversubscribed: {} threads share {} CPUs", cpus.size(), distinct.size()));
  } else if (const std::size_t sharing = spinners_without_a_core(topology, places); sharing > 0) {
    warnings.push_back(fmt::format(
        "oversubscribed: {} of the spinning CPUs share a core with another thread", sharing));
  }
  if (const std::vector<std::string> kinds = topology.core_kinds(cpus); kinds.size() > 1) {
    warnings.push_back(
        fmt::format("the workers run on {} kinds of core (CPUs {}), so they differ in speed; set "
                    "pinning to the CPUs of one kind",
                    kinds.size(), joined(kinds, "; ")));
  }
  return warnings;
}

}  // namespace locklab
