// The phases of a run: spans of model time, each with a mix or a load of its own.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "locklab/settings.h"

namespace locklab {

// A place in the result of phases_of().
enum class PhaseId : std::uint32_t {};

struct RunPhase {
  std::string name;
  Instant start{};  // it lasts until the next one's

  [[nodiscard]] std::string key(std::string_view leaf) const {
    return "phase." + name + '.' + std::string(leaf);
  }
};

// In order of time; none, or the first starts with the run. Throws BadSetting.
std::vector<RunPhase> phases_of(const Settings& settings);

// REQUIRES: there are phases.
PhaseId phase_containing(std::span<const RunPhase> phases, Instant time);

}  // namespace locklab
