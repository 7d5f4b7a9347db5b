// The entries of a lock table.
#pragma once

#include <cstdint>

namespace locklab {

// Of a requested operation with one that another transaction has been granted.
enum class Compatibility : std::uint8_t {
  Commutes,     // either order gives the same results and state
  Recoverable,  // it may run once the other has completed, but must commit after it
  Conflicts,    // it waits until the other's transaction ends
};

}  // namespace locklab
