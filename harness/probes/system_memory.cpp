#include "harness/probes/system_memory.h"

#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <string>

namespace locklab {
namespace {

// A limit on any ancestor of the group binds too. "max" does not parse, and so is no limit.
std::size_t lowest_limit(const std::filesystem::path& root, std::filesystem::path group,
                         const char* file, std::size_t lowest) {
  for (;; group = group.parent_path()) {
    if (std::size_t limit = 0; std::ifstream(root / group / file) >> limit) {
      lowest = std::min(lowest, limit);
    }
    if (group.empty()) return lowest;
  }
}

}  // namespace

std::size_t memory_in_use() {
  std::size_t mapped = 0;
  std::size_t resident = 0;
  std::ifstream("/proc/self/statm") >> mapped >> resident;
  return resident * sysconf(_SC_PAGESIZE);
}

std::size_t memory_allowed() {
  auto allowed = static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::filesystem::path group =
        std::filesystem::path(line.substr(line.rfind(':') + 1)).relative_path();
    if (line.starts_with("0::")) {
      allowed = lowest_limit("/sys/fs/cgroup", group, "memory.max", allowed);
    } else if (line.find(":memory:") != std::string::npos) {
      allowed = lowest_limit("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes", allowed);
    }
  }
  return allowed;
}

}  // namespace locklab
