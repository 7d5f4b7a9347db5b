#include "harness/search/shrink.h"

#include "tests/support/catch.h"

namespace locklab {
namespace {

TEST_CASE("shrinking keeps just what the fault needs, each at its smallest") {
  const Settings found{{"protocol", "2pl"},
                       {"workload.name", "custom"},
                       {"engine", "threads"},
                       {"transactions", 900},
                       {"clients.mpl", 30},
                       {"locks.grant", "eldest"},
                       {"phase.p.start", Duration(0)},
                       {"phase.q.start", Duration(5)},
                       {"class.c.steps", "read t; delete t; write t"}};
  const auto is_faulty = [](const Settings& given) {
    return given.has("phase.p.start") == given.has("phase.q.start") && given.has("clients.mpl") &&
           given.integer("clients.mpl") >= 5 && given.has("class.c.steps") &&
           given.text("class.c.steps").find("delete") != std::string::npos;
  };
  CHECK(shrunk(found, is_faulty) == Settings{{"protocol", "2pl"},
                                             {"workload.name", "custom"},
                                             {"engine", "virtual"},
                                             {"transactions", 1},
                                             {"clients.mpl", 5},
                                             {"class.c.steps", "delete t"}});
}

}  // namespace
}  // namespace locklab
