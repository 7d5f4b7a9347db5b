#include "harness/config/bundled.h"

#include <array>

#include "harness/config/bad_input.h"
#include "text/spelling.h"

namespace locklab {
namespace {

struct BundledFile {
  std::string_view name;
  std::string_view text;
};

constexpr std::array kBundledFiles = {
#include "bundled_files.inc"  // written by CMakeLists.txt
};

}  // namespace

std::vector<std::string> bundled_experiment_names() {
  std::vector<std::string> names;
  names.reserve(kBundledFiles.size());
  for (const BundledFile& file : kBundledFiles) names.emplace_back(file.name);
  return names;
}

std::string_view bundled_experiment(std::string_view name) {
  for (const BundledFile& file : kBundledFiles) {
    if (file.name == name) return file.text;
  }
  throw BadInput(unknown_name("experiment", name, bundled_experiment_names()));
}

}  // namespace locklab
