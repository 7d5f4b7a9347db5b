// Reads and parses each file once. All the runs of a sweep then see the same contents, even if the
// file is edited meanwhile, or is a pipe. Thread-safe.
#pragma once

#include <map>
#include <mutex>
#include <string>

#include "locklab/settings.h"
#include "runtime/base/text_file.h"

namespace locklab {

std::string checksum_of(std::string_view bytes);

template <class Contents>
class ParsedFiles {
 public:
  struct File {
    std::string checksum;
    Contents contents;
  };
  using Parser = Contents (*)(std::string_view bytes, std::string_view file_name);

  explicit ParsedFiles(Parser parse) : parse_(parse) {}

  // The file that "workload.file" names. It lasts as long as this. Throws BadSetting.
  const File& named_by(const Settings& settings) try {
    const std::string& path = settings.text("workload.file");
    const std::scoped_lock lock(mutex_);
    if (const auto known = files_.find(path); known != files_.end()) return known->second;
    const std::string bytes = read_file_bytes(path);
    return files_.emplace(path, File{checksum_of(bytes), parse_(bytes, path)}).first->second;
  } catch (const BadTextFile& error) {
    throw BadSetting("workload.file", error.what());
  }

 private:
  Parser parse_;
  std::mutex mutex_;
  std::map<std::string, File> files_;
};

}  // namespace locklab
