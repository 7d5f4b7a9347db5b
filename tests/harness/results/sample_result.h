// A small result, and files of results.
#pragma once

#include <fstream>
#include <string>

#include "harness/results/result_json.h"
#include "tests/support/scratch_folder.h"

namespace locklab {

inline Result sample_result(std::uint32_t repetition = 0) {
  Result result{.config = {{"protocol", "silo"},
                           {"workload.name", "sample"},
                           {"engine", "virtual"},
                           {"verify", "off"}},
                .repetition = repetition};
  result.measurement.metrics.throughput = 100;
  return result;
}

// Returns the file's path.
inline std::string write_bytes(const ScratchFolder& folder, const std::string& name,
                               const std::string& bytes) {
  const std::filesystem::path path = folder.path() / name;
  std::filesystem::create_directories(path.parent_path());
  std::ofstream(path, std::ios::binary) << bytes;
  return path;
}

}  // namespace locklab
