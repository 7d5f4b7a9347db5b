// What the machine spent on a run. Unlike the metrics, it differs between two virtual runs.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace locklab {

struct Counter {
  std::string name;
  std::optional<double> value;    // per completed transaction, or bytes for a size
  std::string note;               // where the value came from, or why there is none
  std::vector<double> by_worker;  // totals; empty for what the whole process shares
};

}  // namespace locklab
