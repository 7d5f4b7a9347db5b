// Public test files, which the project does not contain.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <filesystem>

namespace locklab {

// Their folder. Without one, the process ends with the status that CTest reports as skipped.
// REQUIRES: the test case has the tag [external].
inline std::filesystem::path external_data() {
  const char* folder = std::getenv("LOCKLAB_EXTERNAL_DATA");  // NOLINT(concurrency-mt-unsafe)
  if (folder != nullptr) return folder;
  std::fputs("skipped: LOCKLAB_EXTERNAL_DATA is not set\n", stderr);
  std::_Exit(77);
}

}  // namespace locklab
