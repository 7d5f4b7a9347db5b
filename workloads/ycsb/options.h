// What a YCSB property file or a built-in mix asks for, with the user's settings on top.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "locklab/settings.h"
#include "workloads/common/input_file.h"
#include "workloads/common/key_distribution.h"
#include "workloads/common/parsed_files.h"
#include "workloads/ycsb/properties.h"

namespace locklab {

enum class YcsbOperation : std::uint8_t { Read, Update, Insert, Scan, ReadModifyWrite, Delete };
inline constexpr std::array kYcsbOperationNames{"read", "update",          "insert",
                                                "scan", "readmodifywrite", "delete"};

// The defaults are those of YCSB's CoreWorkload.
struct YcsbOptions {
  std::string table = "usertable";
  std::size_t records = 0;
  std::size_t field_count = 10;
  std::size_t field_length = 100;
  bool write_all_fields = false;
  bool hashed_order = true;
  std::array<double, kYcsbOperationNames.size()> weights{0.95, 0.05, 0, 0, 0, 0};  // by operation
  std::string distribution = "uniform";
  KeyParameters key_parameters;
  std::size_t shortest_scan = 1;
  std::size_t longest_scan = 1000;
  double scan_theta = 0;
  std::vector<std::string> warnings;  // about the settings
  std::vector<InputFile> inputs;      // the property file, if there is one

  [[nodiscard]] double weight(YcsbOperation operation) const { return weights[raw(operation)]; }
  [[nodiscard]] bool needs_index() const {
    return weight(YcsbOperation::Insert) > 0 || weight(YcsbOperation::Scan) > 0 ||
           weight(YcsbOperation::Delete) > 0;
  }
};

using PropertyFiles = ParsedFiles<std::vector<JavaProperty>>;

std::vector<SettingSpec> ycsb_settings();

// Throws BadSetting.
YcsbOptions ycsb_options(const Settings& settings, PropertyFiles& files);

}  // namespace locklab
