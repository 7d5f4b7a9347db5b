// Runs gnuplot, found on PATH, with no shell and without the user's start-up files.
#pragma once

#include <filesystem>
#include <stdexcept>
#include <string_view>

namespace locklab {

// what() is a sentence for the user.
class GnuplotFailed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

void run_gnuplot(std::string_view script, const std::filesystem::path& working_folder);

}  // namespace locklab
