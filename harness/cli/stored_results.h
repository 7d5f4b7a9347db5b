// What the commands that read results share.
#pragma once

#include <span>
#include <string>

#include "harness/cli/command.h"
#include "harness/cli/console.h"
#include "harness/results/merge.h"

namespace locklab {

// merge_results(), with its warnings and gaps printed.
inline MergedResults load_results(const Catalog& catalog, std::span<const std::string> paths) {
  MergedResults merged = merge_results(catalog, paths);
  for (const std::string& warning : merged.warnings) print_warning(warning);
  for (const std::string& gap : merged.gaps) print_error(gap);
  return merged;
}

inline ExitStatus completeness(const MergedResults& merged) {
  return merged.gaps.empty() ? ExitStatus::Done : ExitStatus::Unfinished;
}

}  // namespace locklab
