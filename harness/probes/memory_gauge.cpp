#include "harness/probes/memory_gauge.h"

#include <algorithm>
#include <string>

#include "harness/probes/allocator.h"
#include "harness/probes/system_memory.h"

namespace locklab {

MemoryGauge::MemoryGauge(Company company) : company_(company) {
  if (company == Company::Alone) purge_allocator();
}

std::size_t MemoryGauge::sample() {
  const std::size_t in_use = memory_in_use();
  peak_ = std::max(peak_, in_use);
  return in_use;
}

void MemoryGauge::describe(std::vector<Counter>& counters) {
  const auto add = [&](const std::string& name, std::optional<std::uint64_t> bytes,
                       std::string_view source, std::string_view why_absent) {
    Counter& counter = counters.emplace_back(Counter{.name = name});
    if (company_ == Company::Shared) {
      counter.note = "other runs shared the process; --jobs 1 runs them one at a time";
      return;
    }
    if (bytes) counter.value = static_cast<double>(*bytes);
    counter.note = bytes ? source : why_absent;
  };
  sample();
  add("peak_memory", peak_ > 0 ? std::optional(peak_) : std::nullopt, "/proc/self/statm",
      "/proc/self/statm cannot be read");
  for (const std::string name : {"allocated", "active", "resident", "metadata"}) {
    add("jemalloc_" + name, allocator_statistic(("stats." + name).c_str()), "jemalloc",
        kNoAllocatorStatistics);
  }
}

}  // namespace locklab
