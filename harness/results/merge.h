// Joins results files, and notices what is missing, repeated or does not belong together.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "harness/config/catalog.h"
#include "harness/results/result.h"

namespace locklab {

struct MergedResults {
  std::vector<Result> results;  // never empty
  std::vector<std::string> warnings;
  std::vector<std::string> gaps;  // one for each shard that lacks runs
};

// Each path is as find_results_files() takes it. Throws as read_results() does, and BadInput for
// shards of different sweeps, for results of a file that has changed, or if there is no result.
MergedResults merge_results(const Catalog& catalog, std::span<const std::string> paths);

}  // namespace locklab
