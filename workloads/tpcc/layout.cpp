#include "workloads/tpcc/layout.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/base/arithmetic.h"
#include "runtime/base/setting_specs.h"
#include "runtime/objects/types.h"
#include "workloads/common/table_settings.h"

namespace locklab::tpcc {
namespace {

void name_customers(Layout& layout, const NonUniform& loaded_name, Random& random) {
  layout.names.resize(layout.customers);
  layout.by_last_name.resize(loaded_name.count);
  for (Id customer = 0; customer < layout.customers; ++customer) {
    Layout::Name& name = layout.names[customer];
    for (char& letter : name.first) letter = static_cast<char>('a' + random.below(26));
    name.last = customer < loaded_name.count ? customer : loaded_name.draw(random);
    layout.by_last_name[name.last].push_back(customer);
  }
  for (std::vector<Id>& namesakes : layout.by_last_name) {
    std::ranges::sort(namesakes, {}, [&](Id customer) { return layout.names[customer].first; });
  }
}

void add_tables(Layout& layout) {
  std::vector<TableSpec>& schema = layout.schema;
  const std::size_t districts = layout.districts();
  const std::size_t customers = districts * layout.customers;
  const auto dense = [&](const char* name, std::size_t rows, std::size_t bytes) -> TableSpec& {
    return schema.emplace_back(TableSpec{name, rows, bytes - sizeof(Word)});
  };
  const auto keyed = [&](const char* name, Indexing indexing, std::size_t rows, std::size_t bytes) {
    return KeyedTable::add_to(schema, {.name = name,
                                       .records = rows,
                                       .payload_bytes = bytes - 2 * sizeof(Word),
                                       .indexing = indexing});
  };
  dense("warehouse", layout.warehouses, sizeof(WarehouseRow));
  dense("district", districts, sizeof(DistrictRow));
  dense("customer", customers, sizeof(CustomerRow));
  dense("customer data", customers, sizeof(CustomerDataRow));
  dense("item", layout.items, sizeof(ItemRow));
  dense("stock", std::size_t{layout.warehouses} * layout.items, sizeof(StockRow));
  using enum Indexing;
  layout.history = keyed("history", Hash, customers, sizeof(HistoryRow));
  layout.orders = keyed("order", Hash, customers, sizeof(OrderRow));
  layout.customer_orders = keyed("order by customer", Ordered, customers, sizeof(CustomerOrderRow));
  layout.new_orders =
      keyed("new order", Ordered, districts * layout.loaded_new_orders(), sizeof(NewOrderRow));
  layout.order_lines = keyed("order line", Ordered, customers * (kFewestLines + kMostLines) / 2,
                             sizeof(OrderLineRow));
  if (!layout.typed) return;
  dense("warehouse ytd", layout.warehouses, sizeof(CounterRow)).type = &counter_type();
  dense("district ytd", districts, sizeof(CounterRow)).type = &counter_type();
}

// Each is a copy of its table, which nobody writes.
void add_constants(Layout& layout) {
  layout.first_constants = static_cast<TableId>(layout.schema.size());
  for (const Relation relation : {Relation::Warehouse, Relation::District, Relation::Customer}) {
    layout.schema.push_back(layout.schema[raw(relation)]);
    layout.schema.back().name += " constants";
  }
}

// Each table gets about as many rows a page as the stock table.
void spread_over_pages(std::vector<TableSpec>& schema, std::size_t stock_pages) {
  constexpr std::size_t kMostRowsInPage = 8192;
  const std::size_t stock = schema[raw(Relation::Stock)].records;
  const std::size_t fewest = divide_up(stock, kMostRowsInPage);
  if (stock_pages < fewest || stock_pages > stock) {
    throw BadSetting("workload.pages",
                     fmt::format("the {} stock rows need from {} to {} pages, or 0 for none", stock,
                                 fewest, stock));
  }
  for (TableSpec& table : schema) table.pages = divide_up(table.records * stock_pages, stock);
}

}  // namespace

Layout::Layout(const Settings& settings)
    : seed(static_cast<Seed>(settings.integer("seed"))),
      warehouses(static_cast<Id>(settings.count("workload.warehouses"))),
      customers(static_cast<Id>(settings.count("workload.customers"))),
      items(static_cast<Id>(settings.count("workload.items"))),
      typed(kIncrements.in(settings) == Increments::Typed) {
  Random random(seed, Stream::Loading, 0);
  // In a smaller table A is the power of two that keeps the share of hot rows nearest the same.
  const auto non_uniform = [&](double specified_a, double specified_count, Id count) {
    const double bits = std::round(std::log2((specified_a + 1) * count / specified_count));
    const Id mask = (Id{1} << static_cast<unsigned>(std::max(bits, 0.0))) - 1;
    return NonUniform{mask, static_cast<Id>(random.between(0, mask)), count};
  };
  any_customer = non_uniform(1023, 3000, customers);
  any_item = non_uniform(8191, 100'000, items);
  const NonUniform loaded_name = non_uniform(255, 1000, customers / 3);
  // Clause 2.1.6.1 bounds the distance between the constants for loading and for running.
  const Id distance = 100 * (loaded_name.mask + 1) / 256;
  any_name = loaded_name;
  any_name.constant = loaded_name.constant < distance ? loaded_name.constant + distance
                                                      : loaded_name.constant - distance;
  name_customers(*this, loaded_name, random);
  add_tables(*this);
  if (kRowLayout.in(settings) == RowLayout::Split) add_constants(*this);
  if (const std::size_t pages = settings.count("workload.pages"); pages != 0)
    spread_over_pages(schema, pages);
}

}  // namespace locklab::tpcc
