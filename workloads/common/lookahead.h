// Prefetches a transaction's records some operations ahead of their use. The best distance depends
// on how many cache misses the processor can have in flight, so it is a setting.
//
// Records are asked for in batches of half that distance. A prefetch that misses the TLB holds up
// the instructions behind it, so lone ones would take their page walks one after another.
#pragma once

#include <algorithm>
#include <span>

#include "runtime/data/session.h"

namespace locklab {

// In operations.
enum class PrefetchDistance : std::size_t { Off = 0 };

// How far prefetching has come in a sequence of steps, which may span several transactions.
class Lookahead {
 public:
  explicit Lookahead(PrefetchDistance distance) : distance_(raw(distance)) {}

  // Calls run(step) for each of the first `count` steps until one fails, and prefetch(step) some
  // time before. Any steps after `count` are the next transaction's, whose misses then overlap with
  // this one's work.
  template <class Step, class Prefetch, class Run>
  [[gnu::always_inline]] Status run(std::span<Step> steps, std::size_t count,
                                    const Prefetch& prefetch, const Run& run) {
    const std::size_t batch = distance_ == 0 ? count : (distance_ + 1) / 2;
    for (std::size_t first = 0; first < count; first += batch) {
      if (distance_ != 0) {
        const std::size_t end =
            std::min(std::min(first + batch, prefetched_) + distance_, steps.size());
        for (std::size_t next = prefetched_; next < end; ++next) prefetch(steps[next]);
        prefetched_ = std::max(prefetched_, end);
      }
      for (Step& step : steps.subspan(first, std::min(batch, count - first))) {
        if (const Status status = run(step); status != Status::Ok) return status;
      }
    }
    return Status::Ok;
  }

  // The first `count` steps have left the sequence.
  void drop(std::size_t count) { prefetched_ -= std::min(prefetched_, count); }

 private:
  std::size_t distance_;
  std::size_t prefetched_ = 0;
};

// The same for one transaction alone. A Step has a `record`.
template <class Step, class Run>
Status run_steps(Session& session, std::span<const Step> steps, PrefetchDistance distance,
                 const Run& run) {
  return Lookahead(distance).run(
      steps, steps.size(), [&](const Step& step) { session.prefetch(step.record); }, run);
}

}  // namespace locklab
