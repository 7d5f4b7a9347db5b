// Extensions on real threads, where ThreadSanitizer can watch the toolkit.
#include "harness/extension/adapters.h"
#include "tests/support/catch.h"
#include "tests/support/runs.h"

locklab::ext::ProtocolDefinition two_phase_locking();
locklab::ext::ProtocolDefinition optimistic();
locklab::ext::ProtocolDefinition ordered_locking();

namespace locklab {
namespace {

TEST_CASE("the example's protocols pass on two threads, in place, on pages and with ranges") {
  const ext::ProtocolDefinition definition =
      GENERATE(two_phase_locking(), optimistic(), ordered_locking());
  const Settings load = GENERATE(Settings{{"workload.records", 200}},
                                 Settings{{"workload.records", 200}, {"workload.pages", 20}},
                                 Settings{{"workload.name", "ycsb"},
                                          {"workload.ycsb_mix", "E"},
                                          {"workload.records", 200},
                                          {"workload.property.maxscanlength", "10"}});
  CAPTURE(definition.name, load.values().size());
  const Settings crowded{{"protocol", definition.name},
                         {"threads", 2},
                         {"clients.mpl", 4},
                         {"transactions", 500},
                         {"verify", "full"}};
  CHECK(verdict(run_once(with(crowded, load), Seed{1},
                         catalog_with({.protocols = {definition}}))) == "passed");
}

}  // namespace
}  // namespace locklab
