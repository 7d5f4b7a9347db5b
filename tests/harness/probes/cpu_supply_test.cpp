#include "harness/probes/cpu_supply.h"

#include <linux/perf_event.h>
#include <unistd.h>

#include <fstream>

#include "harness/config/pinning.h"
#include "harness/probes/perf_event.h"
#include "tests/support/catch.h"

namespace locklab {
namespace {

// A folder that stands for "/".
class FakeRoot {
 public:
  ~FakeRoot() { std::filesystem::remove_all(path); }

  void write(const std::string& name, const std::string& text) const {
    std::filesystem::create_directories((path / name).parent_path());
    std::ofstream(path / name) << text;
  }

  std::filesystem::path path =
      std::filesystem::temp_directory_path() / ("locklab-root-" + std::to_string(getpid()));
};

TEST_CASE("a CPU quota is the lowest among the groups and their ancestors, in either version") {
  const FakeRoot root;
  CHECK_FALSE(cpu_quota(root.path));
  root.write("proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:/old\n0::/job/step\n");
  root.write("sys/fs/cgroup/job/step/cpu.max", "max 100000\n");
  root.write("sys/fs/cgroup/cpu/old/cpu.cfs_quota_us", "-1\n");
  root.write("sys/fs/cgroup/cpu/old/cpu.cfs_period_us", "100000\n");
  CHECK_FALSE(cpu_quota(root.path));
  root.write("sys/fs/cgroup/job/cpu.max", "150000 100000\n");
  CHECK(cpu_quota(root.path) == 1.5);
  root.write("sys/fs/cgroup/cpu/old/cpu.cfs_quota_us", "10000\n");
  CHECK(cpu_quota(root.path) == 0.1);
}

TEST_CASE("stolen time is the eighth column of the kernel's totals") {
  const FakeRoot root;
  CHECK(stolen_time(root.path) == Duration::zero());
  root.write("proc/stat",
             "cpu  1 2 3 4 5 6 7 " + std::to_string(3 * sysconf(_SC_CLK_TCK)) + " 9 10\n");
  CHECK(stolen_time(root.path) == std::chrono::seconds(3));
}

TEST_CASE("a hardware event names the unit of its kind of core, where there are several") {
  const FakeRoot root;
  const auto config_on = [&](unsigned cpu, std::uint32_t type = PERF_TYPE_HARDWARE) {
    return for_kind_of_core({type, 1}, cpu, root.path).config;
  };
  root.write("software/type", "1\n");
  root.write("cpu_core/type", "4\n");
  root.write("cpu_core/cpus", "0-7,16\n");
  CHECK(config_on(0) == 1);
  root.write("cpu_atom/type", "10\n");
  root.write("cpu_atom/cpus", "8-15\n");
  CHECK(config_on(16) == 0x4'0000'0001);
  CHECK(config_on(8) == 0xA'0000'0001);
  CHECK(config_on(8, PERF_TYPE_SOFTWARE) == 1);
}

TEST_CASE("workers on two kinds of core get a warning") {
  const Topology hybrid("pack:1 core:6 pu:1", {{2, 3, 4, 5}, {0, 1}});
  CHECK(hybrid.core_kinds(hybrid.cpus()) == std::vector<std::string>{"2-5", "0-1"});
  CHECK(pinning_warnings(hybrid, {.workers = {0, 1}}).empty());
  CHECK_THAT(pinning_warnings(hybrid, {.workers = {0, 1, 2}}).at(0),
             ContainsSubstring("2 kinds of core (CPUs 2; 0-1)"));
}

}  // namespace
}  // namespace locklab
