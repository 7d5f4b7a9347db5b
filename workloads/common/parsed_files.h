// Reads and parses each file once. All the runs of a sweep then see the same contents, even if the
// file is edited meanwhile, or is a pipe. Thread-safe.
#pragma once

#include <map>
#include <mutex>
#include <string>

#include "locklab/settings.h"
#include "text/text_file.h"

namespace locklab {

std::string checksum_of(std::string_view bytes);

template <class Contents>
class ParsedFiles {
 public:
  struct File {
    std::string checksum;
    Contents contents;
  };

  // The file that "workload.file" names, as parse(bytes, file_name) reads it. It lasts as long as
  // this. Each `way` of parsing it has an entry of its own. Throws BadSetting.
  template <class Parse>
  const File& named_by(const Settings& settings, const Parse& parse,
                       const std::string& way = {}) try {
    const std::string& path = settings.text("workload.file");
    const std::scoped_lock lock(mutex_);
    if (const auto known = files_.find({path, way}); known != files_.end()) return known->second;
    const std::string bytes = read_file_bytes(path);
    return files_.emplace(std::pair(path, way), File{checksum_of(bytes), parse(bytes, path)})
        .first->second;
  } catch (const BadTextFile& error) {
    throw BadSetting("workload.file", error.what());
  }

 private:
  std::mutex mutex_;
  std::map<std::pair<std::string, std::string>, File> files_;
};

}  // namespace locklab
