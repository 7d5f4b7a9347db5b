// Whole-file reading and writing. Every failure throws a std::system_error that names the file.
#pragma once

#include <filesystem>
#include <set>
#include <string>
#include <string_view>

namespace locklab {

// Owns a descriptor, and leaves its offset at the start for a child process to read or write from.
class OpenFile {
 public:
  // Takes what open() returned, and throws its errno if that is negative.
  OpenFile(int descriptor, std::string_view name);
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;
  ~OpenFile();

  [[nodiscard]] int descriptor() const { return descriptor_; }
  [[nodiscard]] std::string contents() const;
  // REQUIRES: the file is no longer than `text`.
  void overwrite(std::string_view text) const;
  void sync() const;

 private:
  int descriptor_;
  std::string name_;
};

// A file name without an extension, which it adds to `taken`. It is unique even where the file
// system ignores case, and has no dots, which would confuse LaTeX.
std::string fresh_stem(std::string_view name, std::set<std::string>& taken);

void write_file(const std::filesystem::path& path, std::string_view text);

// After a crash or a full disk, `path` holds either its old contents or all of the new.
void write_atomically(const std::filesystem::path& path, std::string_view text);

}  // namespace locklab
