#include "tests/support/catch.h"
#include "tests/support/runs.h"
#include "workloads/tpcc/layout.h"
#include "workloads/workload.h"

namespace locklab {
namespace {

Settings tiny_benchmark(const std::string& name) {
  return {{"workload.name", name},    {"workload.records", 12},
          {"workload.warehouses", 2}, {"workload.customers", 6},
          {"workload.items", 200},    {"workload.rollback_probability", 0.1},
          {"engine", "virtual"},      {"threads", 2},
          {"clients.mpl", 4},         {"clients.restart", "redraw"},
          {"transactions", 80},       {"verify", "full"}};
}

TEST_CASE("SmallBank and TPC-C stay consistent under every protocol", "[benchmarks]") {
  const std::string name = GENERATE("smallbank", "tpcc");
  const std::string engine = GENERATE("virtual", "threads");
  const std::string increments = GENERATE("plain", "typed");
  // Each protocol meets pages on one engine for each kind of increment.
  const bool with_pages = (engine == "virtual") == (increments == "plain");
  for (const ProtocolInfo& protocol : builtin_protocols()) {
    if (!promises_serializability(protocol.criterion)) continue;
    const bool paged = with_pages || protocol.page_level == PageLevel::Required;
    const int pages = name == "tpcc" ? 200 : 4;
    CAPTURE(name, engine, increments, protocol.name, paged);
    CHECK(verdict(run_once(with(tiny_benchmark(name), {{"protocol", protocol.name},
                                                       {"engine", engine},
                                                       {"workload.increments", increments},
                                                       {"workload.pages", paged ? pages : 0}}))) ==
          "passed");
  }
}

TEST_CASE("the data alone shows that none breaks SmallBank and TPC-C", "[benchmarks]") {
  const auto under_none = [](const std::string& name, int clients) {
    return verdict(run_once(with(tiny_benchmark(name), {{"protocol", "none"},
                                                        {"verify", "off"},
                                                        {"threads", 1},
                                                        {"clients.mpl", clients},
                                                        {"transactions", 1000},
                                                        {"workload.rollback_probability", 0.0}})));
  };
  CHECK(under_none("smallbank", 1) == "off");
  CHECK_THAT(under_none("smallbank", 16), ContainsSubstring("money does not add up"));
  CHECK(under_none("tpcc", 1) == "off");
  const std::string problems = under_none("tpcc", 16);
  // An update takes no virtual time between its read and its write: only Delivery can race.
  for (const std::string condition : {"10:", "11:", "12:"})
    CHECK_THAT(problems, ContainsSubstring("consistency condition " + condition));
}

TEST_CASE("each TPC-C condition notices the damage that it is about", "[benchmarks]") {
  using enum tpcc::Relation;
  const Catalog catalog = Catalog::builtin();
  const auto workload = catalog.workload("tpcc").create(resolve(catalog, tiny_benchmark("tpcc")));
  const Database database(workload->schema());
  load_database(*workload, database);
  REQUIRE(workload->check(database).empty());
  // Flips the lowest bit of a column, and flips it back after the check.
  const auto broken_by = [&](tpcc::Relation relation, tpcc::Id slot, std::size_t offset) {
    std::byte& column =
        std::as_writable_bytes(database.row(tpcc::at(relation, slot)).image)[offset];
    column ^= std::byte{1};
    std::string conditions;
    for (const std::string& problem : workload->check(database)) {
      const std::size_t start = std::string_view("TPC-C consistency condition").size();
      conditions += problem.substr(start, problem.find(':') - start);
    }
    column ^= std::byte{1};
    return conditions;
  };
  CHECK(broken_by(Warehouse, 0, offsetof(tpcc::WarehouseRow, ytd)) == " 1 8");
  CHECK(broken_by(District, 0, offsetof(tpcc::DistrictRow, ytd)) == " 1 9");
  CHECK_THAT(broken_by(District, 0, offsetof(tpcc::DistrictRow, next_order)),
             ContainsSubstring(" 2"));
  CHECK(broken_by(NewOrder, 1, offsetof(tpcc::NewOrderRow, present)) == " 11 3 5");
  CHECK(broken_by(OrderLine, 0, offsetof(tpcc::OrderLineRow, present)) == " 4 6");
  CHECK(broken_by(OrderLine, 0, offsetof(tpcc::OrderLineRow, delivered)) == " 7");
  CHECK(broken_by(Customer, 0, offsetof(tpcc::CustomerRow, balance)) == " 10 12");
  CHECK(broken_by(Stock, 0, offsetof(tpcc::StockRow, ytd)) == " on stock");
}

TEST_CASE("TPC-C refuses more pages than stock rows", "[benchmarks]") {
  CHECK_THROWS_WITH(run_once(with(tiny_benchmark("tpcc"), {{"workload.pages", 401}})),
                    ContainsSubstring("from 1 to 400 pages"));
}

}  // namespace
}  // namespace locklab
