// The tables of the `custom` workload, as the settings "table.NAME.*" give them.
#pragma once

#include <string>
#include <vector>

#include "locklab/settings.h"
#include "runtime/base/setting_specs.h"
#include "workloads/common/keyed_table.h"

namespace locklab {

inline constexpr Choice<Indexing> kTableIndex{
    "table.*.index",
    {{"none", Indexing::Dense}, {"hash", Indexing::Hash}, {"ordered", Indexing::Ordered}}};

struct CustomTable {
  TableSpec spec;
  TableId id{};
  IndexKey keys = 0;  // steps draw keys below this
  std::string distribution;
  double theta = 0;

  [[nodiscard]] bool indexed() const { return spec.indexing != Indexing::Dense; }
};

std::vector<SettingSpec> custom_table_settings();

// In order of name. Appends what they need to `schema`. Throws BadSetting.
std::vector<CustomTable> custom_tables_of(const Settings& settings, std::vector<TableSpec>& schema);

}  // namespace locklab
