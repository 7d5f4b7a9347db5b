// Prefetches a transaction's records a few operations ahead of their use. All at once would stall:
// a core has only about ten cache misses in flight.
#pragma once

#include <algorithm>
#include <span>

#include "runtime/transaction/session.h"

namespace locklab {

enum class Prefetch : std::uint8_t { Off, On };

// Calls run(step) for each step until one fails. A Step has a `record`.
template <class Step, class Run>
Status run_steps(Session& session, std::span<const Step> steps, Prefetch prefetch, const Run& run) {
  constexpr std::size_t kDistance = 5;
  const std::size_t known = prefetch == Prefetch::On ? steps.size() : 0;
  for (std::size_t index = 0; index < std::min(kDistance, known); ++index) {
    session.prefetch(steps[index].record);
  }
  for (std::size_t index = 0; index < steps.size(); ++index) {
    if (index + kDistance < known) session.prefetch(steps[index + kDistance].record);
    if (const Status status = run(steps[index]); status != Status::Ok) return status;
  }
  return Status::Ok;
}

}  // namespace locklab
