// Sets the throughput of one set of results beside that of another, point by point.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "harness/findings/statistics.h"
#include "harness/results/result.h"

namespace locklab {

struct ComparedPoint {
  std::string name;
  std::optional<Ratio> ratio;  // new over old; absent if a run failed or completed nothing
  bool failed = false;         // a run on either side failed verification
};

struct Comparison {
  std::vector<ComparedPoint> points;
  std::vector<std::string> notes;          // on settings that differ, and points with no partner
  double confidence = kDefaultConfidence;  // that of the new results
};

// Points pair up by their settings, apart from those that only one side has and those that have
// one value on the old side and another on the new.
Comparison compare_results(std::span<const Result> before, std::span<const Result> after);

std::string comparison_table(const Comparison& comparison);

}  // namespace locklab
