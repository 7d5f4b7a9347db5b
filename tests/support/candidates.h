// Runs one conformance check on every registered protocol, on all cores.
#pragma once

#include <functional>
#include <vector>

#include "harness/conformance/anomalies.h"
#include "runtime/base/parallel.h"
#include "tests/support/catch.h"

namespace locklab {

enum class Variants : std::uint8_t { Defaults, All };

inline std::vector<Candidate> safe_candidates(Variants variants) {
  std::vector<Candidate> candidates;
  for (const ProtocolInfo& protocol : builtin_protocols()) {
    if (protocol.criterion == Criterion::None) continue;
    for (const Candidate& variant : variants_of(protocol)) {
      candidates.push_back(variant);
      if (variants == Variants::Defaults) break;
    }
  }
  return candidates;
}

inline Candidate candidate_named(const std::string& name) {
  for (const ProtocolInfo& protocol : builtin_protocols()) {
    if (protocol.name == name) return {protocol, {}};
  }
  throw std::invalid_argument(name);
}

// The seeds for one candidate. A variant has a share of those of its protocol's defaults, and no
// two variants have the same.
struct SeedRange {
  Seed first;
  std::size_t count;
};
inline constexpr std::size_t kVariantShare = 8;
inline SeedRange seeds_for(const Candidate& candidate, SeedRange defaults) {
  if (candidate.settings.values().empty()) return defaults;
  const std::uint64_t offset = std::hash<std::string>()(candidate.name()) % 1'000'000;
  return {Seed{raw(defaults.first) + offset}, defaults.count / kVariantShare};
}

// Each must pass, and must have played at least `schedules`.
inline void check_each(Variants variants, std::uint64_t schedules,
                       const std::function<Finding(const Candidate&)>& check) {
  const std::vector<Candidate> candidates = safe_candidates(variants);
  std::vector<Finding> findings(candidates.size());
  parallel_for(candidates.size(), 1,
               [&](std::size_t index, std::size_t) { findings[index] = check(candidates[index]); });
  for (const Finding& finding : findings) {
    CHECK(finding.failure.value_or("none") == "none");
    if (!finding.failure) CHECK(finding.schedules >= schedules);
  }
}

}  // namespace locklab
