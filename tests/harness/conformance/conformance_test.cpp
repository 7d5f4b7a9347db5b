#include <set>

#include "runtime/objects/types.h"
#include "tests/support/candidates.h"

namespace locklab {
namespace {

// With n = 8, 32 and 128 programs of 2, 3 and 4 steps, the sum of n(a) n(b) C(a + b, a) is
// 1,490,304. A quarter of them differ in more than the names of the items and transactions.
TEST_CASE("every protocol passes every interleaving of two transactions of three operations") {
  check_each(Variants::Defaults, 372'576,
             [](const Candidate& each) { return check_all_pairs(each, 3); });
}

TEST_CASE("each variant shows just the anomalies that its level allows") {
  for (const Anomaly& anomaly : known_anomalies()) {
    check_each(Variants::All, 1,
               [&](const Candidate& each) { return check_anomaly(each, anomaly); });
  }
}

TEST_CASE("every variant passes every interleaving of two transactions of two operations") {
  check_each(Variants::All, 6'000, [](const Candidate& each) { return check_all_pairs(each, 2); });
}

TEST_CASE("every protocol passes every interleaving of two transactions on each type") {
  for (const ObjectType* type : builtin_object_types()) {
    // Two operations each where the type has few enough; random schedules cover the larger ones.
    const std::size_t operations = type->operations().size() <= 3 ? 2 : 1;
    check_each(Variants::Defaults, 100,
               [&](const Candidate& each) { return check_typed_pairs(each, *type, operations); });
  }
}

// With 12 and 72 programs of 2 and 3 steps the same sum is 121,824, and T1 goes first in half.
TEST_CASE("every protocol passes every interleaving of two transactions on rows") {
  check_each(Variants::Defaults, 60'912,
             [](const Candidate& each) { return check_row_pairs(each, 2); });
}

TEST_CASE("every variant passes random schedules") {
  check_each(Variants::All, 2000 / kVariantShare, [](const Candidate& each) {
    const SeedRange seeds = seeds_for(each, {Seed{1}, 2000});
    return check_random_schedules(each, seeds.first, seeds.count);
  });
}

TEST_CASE("in the variants of a protocol every two values of two choices meet") {
  const std::vector<Candidate> variants = variants_of(candidate_named("2pl").protocol);
  std::set<std::string> pairs;
  for (const Candidate& variant : variants) {
    const auto value = [&](const char* key) {
      return variant.settings.has(key) ? to_text(variant.settings.at(key)) : "default";
    };
    pairs.insert("grant " + value("locks.grant") + " " + value("locks.victim"));
    pairs.insert("tables " + value("locks.granularity") + " " + value("locks.escalation"));
  }
  CHECK(pairs.size() == 4 * 3 + 3 * 2);
  CHECK(variants.size() < 30);
  CHECK(variants.front().settings.values().empty());
}

TEST_CASE("every protocol passes a few schedules of each kind", "[brief]") {
  check_each(Variants::Defaults, 40,
             [](const Candidate& each) { return check_random_schedules(each, Seed{1}, 40); });
  check_each(Variants::Defaults, 20,
             [](const Candidate& each) { return check_row_schedules(each, Seed{1}, 20); });
  check_each(Variants::Defaults, 40,
             [](const Candidate& each) { return check_races(each, Seed{1}, 40); });
}

}  // namespace
}  // namespace locklab
