#include "harness/probes/cpu_supply.h"

#include <unistd.h>

#include <fstream>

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

}  // namespace
}  // namespace locklab
