// Preparing a sweep for this machine or another, through the real program.
#include <nlohmann/json.hpp>

#include "tests/harness/cli/program.h"
#include "tests/support/catch.h"

namespace locklab {
namespace {

// Two cores of one hardware thread each, and 64 MiB.
constexpr const char* kSmallMachine = R"(<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE topology SYSTEM "hwloc2.dtd">
<topology version="2.0">
 <object type="Machine" os_index="0" cpuset="0x3" complete_cpuset="0x3" allowed_cpuset="0x3"
         nodeset="0x1" complete_nodeset="0x1" allowed_nodeset="0x1" gp_index="1">
  <object type="NUMANode" os_index="0" cpuset="0x3" complete_cpuset="0x3" nodeset="0x1"
          complete_nodeset="0x1" gp_index="2" local_memory="67108864"/>
  <object type="PU" os_index="0" cpuset="0x1" complete_cpuset="0x1" nodeset="0x1"
          complete_nodeset="0x1" gp_index="3"/>
  <object type="PU" os_index="1" cpuset="0x2" complete_cpuset="0x2" nodeset="0x1"
          complete_nodeset="0x1" gp_index="4"/>
 </object>
</topology>
)";

TEST_CASE("a dry run shows where the threads of a larger machine go") {
  const Sandbox box;
  box.write("big", "pack:2 numa:1 core:32 pu:2\n");
  const auto planned = [&](const std::string& flags) {
    return box.run(
        "run quickstart --protocol 2pl --mpl 10 --dry-run --topology big "
        "--set resources.cpu=spin " +
        flags);
  };
  const auto scattered = planned("--threads 2 --set resources.cpus=3 --set pinning=scatter --json");
  CHECK(nlohmann::json::parse(scattered.out)["pinning"].dump() ==
        R"({"spinning_cpus":[2,66,4],"workers":[0,64]})");
  CHECK_THAT(scattered.err, ContainsSubstring("2 workers on CPUs 0 64 (NUMA nodes 0-1)"));
  CHECK_THAT(scattered.err, !ContainsSubstring("oversubscribed"));
  CHECK_THAT(planned("--threads 60").err, ContainsSubstring("spinning CPUs share a core"));
  CHECK_THAT(planned("--threads 128").err, ContainsSubstring("133 threads share 128 CPUs"));
  CHECK(planned("--set pinning=100-127").status == 0);
  CHECK_THAT(planned("--set pinning=100-128").err, ContainsSubstring("CPU 128 is not one"));
  CHECK_THAT(planned("--set resources.units=65").err, ContainsSubstring("machine has 64 cores"));
}

TEST_CASE("a dry run refuses what the real run would") {
  const Sandbox box;
  box.write("small.xml", kSmallMachine);
  box.write("torn.xml", std::string(kSmallMachine).substr(0, 300));
  std::filesystem::create_directory(box.path("used"));
  box.write("used/results.jsonl", "");
  CHECK(box.run("run --dry-run --topology small.xml").status == 0);
  const auto [flags, reason] = GENERATE(table<std::string, std::string>({
      {"--elsewhere --set pinning=scater", "expected compact, scatter"},
      {"--elsewhere --set pinning=5-3", "not '5-3'"},
      {"--elsewhere --set resources.cpu=spin", "resources.units is infinite"},
      {"--elsewhere --set counters.events=cache-mises", "did you mean 'cache-misses'"},
      {"--topology small.xml --set workload.records=10000000", "that machine may have 0.1 GiB"},
      {"--topology torn.xml", "hwloc cannot read 'torn.xml'"},
      {"--topology absent.xml", "absent.xml"},
      {"--topology cores:many", "hwloc cannot read"},
      {"--out used", "already exists"},
      {"--out small.xml/below", "cannot create"},
  }));
  CAPTURE(flags);
  const auto run = box.run("run --dry-run " + flags);
  CHECK(run.status == 2);
  CHECK_THAT(run.err, ContainsSubstring(reason));
  CHECK_THAT(box.run("run --topology small.xml").err, ContainsSubstring("goes with --dry-run"));
}

// 36 runs of 165 model seconds take a hundredth of that.
TEST_CASE("a dry run adds up the time of timed runs") {
  CHECK_THAT(Sandbox().run("run quickstart --dry-run").err, ContainsSubstring("about 59 seconds"));
}

}  // namespace
}  // namespace locklab
