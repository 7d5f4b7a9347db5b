#include "workloads/custom/tables.h"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/base/setting_specs.h"
#include "runtime/objects/types.h"
#include "workloads/common/given_settings.h"
#include "workloads/common/key_distribution.h"
#include "workloads/common/table_settings.h"

namespace locklab {
namespace {

SettingSpec for_one_table(const SettingSpec& shared) {
  SettingSpec spec = shared;
  spec.description = fmt::format("{} for the table named *.", spec.key);
  spec.key = "table.*" + spec.key.substr(spec.key.find('.'));
  spec.fallback.reset();
  return spec;
}

// The workload's settings, with the table's own in their place.
Settings seen_by_table(const Settings& settings, const std::string& prefix) {
  Settings own = settings;
  for (const std::string leaf : {"records", "record_size", "pages", "theta"}) {
    if (settings.has(prefix + leaf)) own.set("workload." + leaf, settings.at(prefix + leaf));
  }
  if (!settings.has(prefix + "pages") &&
      own.count("workload.pages") > own.count("workload.records")) {
    own.set("workload.pages", own.at("workload.records"));
  }
  return own;
}

TableSpec stored_as(const Settings& own, const std::string& name, const std::string& prefix) {
  const bool typed = own.has(prefix + "type");
  const Indexing indexing =
      own.has(prefix + "index") ? kTableIndex.named(own.text(prefix + "index")) : Indexing::Dense;
  if (typed && indexing != Indexing::Dense)
    throw BadSetting(prefix + "index", "a table with a type has no index");
  if (typed && own.has(prefix + "record_size")) {
    throw BadSetting(prefix + "record_size", "the table's type fixes its size; give one of them");
  }
  TableSpec spec;
  try {
    spec =
        typed ? table_of(own, *object_type_named(own.text(prefix + "type"))) : table_of(own, name);
  } catch (const BadSetting& error) {
    throw BadSetting(own.has(prefix + "pages") ? prefix + "pages" : error.key(),
                     fmt::format("in table {}, {}", name, error.what()));
  }
  spec.name = name;
  spec.indexing = indexing;
  return spec;
}

CustomTable add_custom_table(const Settings& settings, const std::string& name,
                             std::vector<TableSpec>& schema) {
  const std::string prefix = "table." + name + '.';
  Settings own = seen_by_table(settings, prefix);
  own.set_if_absent(prefix + "keys", own.at("workload.records"));
  own.set_if_absent(prefix + "distribution", "zipf");
  CustomTable table{.spec = stored_as(own, name, prefix),
                    .id = static_cast<TableId>(schema.size()),
                    .keys = own.count(prefix + "keys"),
                    .distribution = own.text(prefix + "distribution"),
                    .theta = own.real("workload.theta")};
  if (table.keys < table.spec.records) {
    throw BadSetting(prefix + "keys", fmt::format("{} keys are fewer than the {} records",
                                                  table.keys, table.spec.records));
  }
  if (table.indexed()) {
    KeyedTable::add_to(schema, table.spec);
  } else if (table.keys == table.spec.records) {
    schema.push_back(table.spec);
  } else {
    throw BadSetting(prefix + "keys", "only a table with an index has more keys than records");
  }
  table.spec = schema[raw(table.id)];
  return table;
}

}  // namespace

std::vector<SettingSpec> custom_table_settings() {
  std::vector<SettingSpec> specs{
      {.key = "table.*.type",
       .type = SettingType::Choice,
       .description = "The type of the table's objects. Default: plain records.",
       .words = object_type_names()},
      kTableIndex.spec_without_default(
          "Inserts and deletes need an index, and scans an ordered one. Default: none."),
      count_spec("table.*.keys", {}, 1, records_setting().maximum,
                 "Keys that an indexed table's records are spread over. Default: one each."),
      {.key = "table.*.distribution",
       .type = SettingType::Choice,
       .description = "How steps draw the table's keys, unless they say. Default: zipf.",
       .words = key_distribution_names()}};
  for (const SettingSpec& spec :
       {records_setting(), record_size_setting(), pages_setting(), theta_setting()}) {
    specs.push_back(spec);
    specs.push_back(for_one_table(spec));
  }
  return specs;
}

std::vector<CustomTable> custom_tables_of(const Settings& settings,
                                          std::vector<TableSpec>& schema) {
  constexpr std::size_t kMostTables = 100;
  const std::vector<std::string> names = settings.names_in("table");
  if (names.empty()) {
    throw BadSetting("workload.name", "custom needs a table, as in [table.items] records = 1000");
  }
  if (names.size() > kMostTables) {
    throw BadSetting(first_key_under(settings, "table." + names.back() + '.'),
                     fmt::format("there can be at most {} tables", kMostTables));
  }
  std::vector<CustomTable> tables;
  tables.reserve(names.size());
  for (const std::string& name : names) tables.push_back(add_custom_table(settings, name, schema));
  return tables;
}

}  // namespace locklab
