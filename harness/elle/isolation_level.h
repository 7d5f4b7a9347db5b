// The isolation levels of Adya, "Weak Consistency", from the weakest to the strongest.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "locklab/types.h"

namespace locklab {

enum class IsolationLevel : std::uint8_t {
  ReadCommitted,  // PL-2
  Snapshot,       // PL-SI
  Serializable,   // PL-3
};

inline constexpr std::array kIsolationLevels = {
    IsolationLevel::ReadCommitted, IsolationLevel::Snapshot, IsolationLevel::Serializable};

constexpr std::string_view name_of(IsolationLevel level) {
  return std::array{"read-committed", "snapshot", "serializable"}[raw(level)];
}

}  // namespace locklab
