// What this program was built from, and how.
#pragma once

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

}  // namespace locklab
