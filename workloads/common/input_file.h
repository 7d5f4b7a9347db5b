// A file that a workload reads, as a result records it.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace locklab {

struct InputFile {
  std::string path;
  std::string checksum;                         // of its bytes, as "crc32:0a1b2c3d"
  std::map<std::string, std::string> resolved;  // what the workload made of it
  std::vector<std::string> warnings;
};

}  // namespace locklab
