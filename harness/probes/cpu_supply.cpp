#include "harness/probes/cpu_supply.h"

#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <string>

#include "harness/probes/control_groups.h"

namespace locklab {

// No limit is written as "max" or as -1.
std::optional<double> cpu_quota(const std::filesystem::path& root) {
  std::optional<double> lowest;
  for (const std::filesystem::path& folder : control_group_folders("cpu", root)) {
    double quota = 0;
    double period = 0;
    if (!(std::ifstream(folder / "cpu.max") >> quota >> period)) {
      std::ifstream(folder / "cpu.cfs_quota_us") >> quota;
      std::ifstream(folder / "cpu.cfs_period_us") >> period;
    }
    if (quota > 0 && period > 0) lowest = std::min(lowest.value_or(quota / period), quota / period);
  }
  return lowest;
}

Duration stolen_time(const std::filesystem::path& root) {
  constexpr int kStealColumn = 8;
  std::ifstream stat(root / "proc/stat");
  std::string label;
  std::int64_t ticks = 0;
  stat >> label;
  for (int column = 1; column <= kStealColumn; ++column) stat >> ticks;
  return stat ? ticks * (Duration(std::chrono::seconds(1)) / sysconf(_SC_CLK_TCK)) : Duration{};
}

}  // namespace locklab
