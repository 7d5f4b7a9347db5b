// Runs one conformance check on every registered protocol, on all cores.
#pragma once

#include <functional>
#include <vector>

#include "harness/conformance/conformance.h"
#include "runtime/base/parallel.h"
#include "tests/support/catch.h"

namespace locklab {

enum class Variants : std::uint8_t { Defaults, All };

inline std::vector<Candidate> serializable_candidates(Variants variants) {
  std::vector<Candidate> candidates;
  for (const ProtocolInfo& protocol : builtin_protocols()) {
    if (!promises_serializability(protocol.criterion)) continue;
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

// Each must pass, and must have played at least `schedules`.
inline void check_each(Variants variants, std::uint64_t schedules,
                       const std::function<Finding(const Candidate&)>& check) {
  const std::vector<Candidate> candidates = serializable_candidates(variants);
  std::vector<Finding> findings(candidates.size());
  parallel_for(candidates.size(), 1,
               [&](std::size_t index, std::size_t) { findings[index] = check(candidates[index]); });
  for (const Finding& finding : findings) {
    CHECK(finding.failure.value_or("none") == "none");
    if (!finding.failure) CHECK(finding.schedules >= schedules);
  }
}

}  // namespace locklab
