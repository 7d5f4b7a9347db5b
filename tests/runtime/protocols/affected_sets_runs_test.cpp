#include "tests/support/catch.h"
#include "tests/support/runs.h"

namespace locklab {
namespace {

TEST_CASE("affected sets: contended runs replay, with and without pages") {
  using namespace std::chrono_literals;
  const std::string protocol = GENERATE("affected-sets", "recoverability", "2pl");
  const std::string engine = GENERATE("virtual", "threads");
  Settings common{{"protocol", protocol},     {"engine", engine},
                  {"transactions", 1000},     {"clients.terminals", 8},
                  {"workload.records", 3},    {"workload.pages", GENERATE(0, 2)},
                  {"workload.min_length", 1}, {"workload.max_length", 4}};
  common.set("verify", "full");
  common.set("clients.restart", "redraw");  // the same operations can deadlock again for ever
  if (engine == "virtual") common.set("resources.cpu_time", 1ms);
  for (const Settings& workload :
       {Settings{{"workload.name", "semi-queue"}, {"workload.backlog", 0}},
        Settings{{"workload.name", "airline"}, {"workload.timetable_probability", 0.3}}}) {
    CHECK(verdict(run_once(with(common, workload))) == "passed");
  }
}

TEST_CASE(
    "affected sets: a dequeue that chooses again leaves no false cycle to starve the oldest") {
  using namespace std::chrono_literals;
  CHECK(verdict(run_once({{"protocol", "affected-sets"},
                          {"engine", "virtual"},
                          {"transactions", 1000},
                          {"clients.terminals", 8},
                          {"locks.victim", "youngest"},
                          {"resources.cpu_time", 1ms},
                          {"workload.name", "semi-queue"},
                          {"workload.backlog", 0},
                          {"workload.records", 3},
                          {"workload.pages", 2},
                          {"workload.min_length", 1},
                          {"workload.max_length", 4}})) == "passed");
}

}  // namespace
}  // namespace locklab
