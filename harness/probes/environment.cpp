#include "harness/probes/environment.h"

#include <fmt/format.h>
#include <sys/utsname.h>

#include <fstream>
#include <set>

#include "runtime/engine/topology.h"
#include "text/text.h"

namespace locklab {
namespace {

// Some architectures give no model name; the architecture then stands in for it.
std::string processor_name(const utsname& system) {
  std::ifstream processors("/proc/cpuinfo");
  for (std::string line; std::getline(processors, line);) {
    if (!line.starts_with("model name")) continue;
    return std::string(trimmed(std::string_view(line).substr(line.find(':') + 1)));
  }
  return system.machine;
}

std::string governors_of(const Topology& topology) {
  std::set<std::string> governors;
  for (const unsigned cpu : topology.cpus()) {
    std::ifstream file(fmt::format("/sys/devices/system/cpu/cpu{}/cpufreq/scaling_governor", cpu));
    if (std::string governor; file >> governor) governors.insert(governor);
  }
  return governors.empty() ? "unknown: the kernel does not scale the frequency"
                           : joined({governors.begin(), governors.end()}, ", ");
}

}  // namespace

std::map<std::string, std::string> describe_environment() {
  const BuildFacts build = build_facts();
  const Topology topology;
  const std::vector<std::string> kinds = topology.core_kinds(topology.cpus());
  utsname system{};
  uname(&system);
  return {{"version", build.version},
          {"commit", build.commit},
          {"compiler", build.compiler},
          {"build_type", build.build_type},
          {"flags", build.flags},
          {"kernel", fmt::format("{} {} {}", system.sysname, system.release, system.machine)},
          {"cpu", processor_name(system)},
          {"topology", topology.describe()},
          {"core_kinds",
           kinds.size() < 2 ? "all alike" : "from the slowest: CPUs " + joined(kinds, "; ")},
          {"governor", governors_of(topology)}};
}

std::vector<std::string> build_warnings(const BuildFacts& build) {
  const std::string_view flags = build.flags;
  const auto has = [&](std::string_view flag) {
    return flags.find(flag) != std::string_view::npos;
  };
  if (has("-fsanitize")) return {"this is a debug build, with sanitizers, and runs slowly"};
  if (has("-DNDEBUG") && (has("-O2") || has("-O3") || has("-Ofast"))) return {};
  return {"this is a debug build, and runs slowly; build with CMAKE_BUILD_TYPE=Release"};
}

}  // namespace locklab
