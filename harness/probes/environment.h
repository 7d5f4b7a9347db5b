// The build and the machine that a result came from.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace locklab {

struct BuildFacts {
  const char* version;
  const char* commit;
  const char* compiler;
  const char* build_type;
  const char* flags;
};

// Defined in a file that the build writes.
BuildFacts build_facts();

// docs/results.md lists the keys.
std::map<std::string, std::string> describe_environment();

// Reasons why this build is slower than it should be.
std::vector<std::string> build_warnings(const BuildFacts& build);

}  // namespace locklab
