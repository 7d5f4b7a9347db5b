#include "harness/conformance/equal_terms.h"

#include "tests/support/candidates.h"

namespace locklab {
namespace {

TEST_CASE("every variant pays the same for the same work, as it is issued") {
  check_each(Variants::All, 1, check_costs);
}

TEST_CASE("every protocol obeys the laws of a steady run, with a log and without") {
  check_each(Variants::Defaults, 3, check_laws);
}

TEST_CASE("the check of costs fails a model in which a deferred write is paid for at commit") {
  Candidate silo = candidate_named("silo");
  silo.settings.set("resources.write_cost", "install");
  CHECK_THAT(check_costs(silo).failure.value_or(""), ContainsSubstring("when it was issued"));
}

TEST_CASE("the check of laws fails a protocol that is not serializable") {
  CHECK(check_laws(candidate_named("none")).failure);
}

}  // namespace
}  // namespace locklab
