// Prefetches a transaction's records some operations ahead of their use. The best distance depends
// on how many cache misses the processor can have in flight, so it is a setting.
#pragma once

#include <algorithm>
#include <span>

#include "runtime/transaction/session.h"

namespace locklab {

// In operations.
enum class PrefetchDistance : std::size_t { Off = 0 };

// Calls run(step) for each of the first `count` steps until one fails. A Step has a `record`. The
// first `prefetched` have been asked for already. Any after `count` are the next transaction's,
// whose misses then overlap with this one's work.
template <class Step, class Run>
[[gnu::always_inline]] inline Status run_steps(Session& session, std::span<const Step> steps,
                                               std::size_t count, std::size_t prefetched,
                                               PrefetchDistance distance, const Run& run) {
  const Step* const end = steps.data() + (distance == PrefetchDistance::Off ? 0 : steps.size());
  const Step* ahead =
      std::min(steps.data() + std::min({prefetched, raw(distance), steps.size()}), end);
  for (; ahead != end && static_cast<std::size_t>(ahead - steps.data()) < raw(distance); ++ahead)
    session.prefetch(ahead->record);
  for (const Step& step : steps.first(count)) {
    if (ahead != end) session.prefetch((ahead++)->record);
    if (const Status status = run(step); status != Status::Ok) return status;
  }
  return Status::Ok;
}

template <class Step, class Run>
Status run_steps(Session& session, std::span<const Step> steps, PrefetchDistance distance,
                 const Run& run) {
  return run_steps(session, steps, steps.size(), 0, distance, run);
}

}  // namespace locklab
