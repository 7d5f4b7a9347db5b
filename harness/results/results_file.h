// A sweep's results.jsonl. It holds whole lines of one sweep, each on disk once it is appended.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string_view>

namespace locklab {

inline constexpr const char* kResultsFileName = "results.jsonl";

enum class ExistingResults : std::uint8_t { Refuse, Continue };

class ResultsFile {
 public:
  // Creates the folder if need be. Throws BadInput if it cannot be used, another process is
  // writing there, or it has results to refuse. Throws std::system_error if the disk is full.
  explicit ResultsFile(const std::filesystem::path& folder,
                       ExistingResults existing = ExistingResults::Refuse);
  ResultsFile(const ResultsFile&) = delete;
  ResultsFile& operator=(const ResultsFile&) = delete;
  // Removes a file that stayed empty, which would only block the next attempt.
  ~ResultsFile();

  [[nodiscard]] std::filesystem::path folder() const { return path_.parent_path(); }

  // Cuts off a torn line that follows the first `whole_bytes`. Throws std::system_error.
  void continue_after(std::size_t whole_bytes);

  // Throws std::system_error, after taking back any part of the line that was written.
  void append(std::string_view line);

 private:
  std::filesystem::path path_;
  int descriptor_ = -1;
  std::size_t size_ = 0;
};

// Throws BadInput where a ResultsFile would be refused, but creates nothing.
void check_results_folder(const std::filesystem::path& folder, ExistingResults existing);

// Creates `parent`/NAME-DATE-TIME, with a number added if that exists. Throws as ResultsFile does.
std::filesystem::path create_fresh_folder(const std::filesystem::path& parent,
                                          std::string_view name);

}  // namespace locklab
