// The control groups that limit this process.
#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

namespace locklab {

// The folder of its group under a controller such as "memory", and those of the group's ancestors,
// whose limits bind too. Both versions of the hierarchy are included. `root` stands for "/".
std::vector<std::filesystem::path> control_group_folders(std::string_view controller,
                                                         const std::filesystem::path& root = "/");

}  // namespace locklab
