// What the machine spent on a run. Unlike the metrics, it differs between two virtual runs.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace locklab {

// Under emulation a run has this counter too, and the others' notes end in this remark.
inline constexpr std::string_view kProtocolTime = "protocol_time";
inline constexpr std::string_view kMostlyEmulator = ", and mostly the emulator's";

struct Counter {
  std::string name;
  std::optional<double> value;    // per completed transaction, or bytes for a size
  std::string note;               // where the value came from, or why there is none
  std::vector<double> by_worker;  // totals; empty for what the whole process shares
};

}  // namespace locklab
