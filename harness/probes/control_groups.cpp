#include "harness/probes/control_groups.h"

#include <fmt/format.h>

#include <fstream>
#include <string>

namespace locklab {

// A line is "number:controllers:path". Version 2 names no controllers, and has one tree for all.
std::vector<std::filesystem::path> control_group_folders(std::string_view controller,
                                                         const std::filesystem::path& root) {
  std::vector<std::filesystem::path> folders;
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::size_t start = line.find(':') + 1;
    const std::size_t end = line.find(':', start);
    if (end == std::string::npos) continue;
    const std::string controllers = line.substr(start, end - start);
    std::filesystem::path tree = root / "sys/fs/cgroup";
    if (!controllers.empty()) {
      if (fmt::format(",{},", controllers).find(fmt::format(",{},", controller)) ==
          std::string::npos)
        continue;
      tree /= controller;
    }
    auto group = std::filesystem::path(line.substr(end + 1)).relative_path();
    for (; !group.empty(); group = group.parent_path()) folders.push_back(tree / group);
    folders.push_back(tree);
  }
  return folders;
}

}  // namespace locklab
