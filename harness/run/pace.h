// Completions over the measured time, in a few equal bins that widen as the run goes on. They show
// whether its two halves agree. Not thread-safe.
#pragma once

#include <array>
#include <cstdint>

#include "harness/results/measurement.h"

namespace locklab {

class Pace {
 public:
  // `time` counts from the start of the measurement.
  void add(Duration time) {
    while (bin_of(time) >= bins_.size()) widen();
    ++bins_[bin_of(time)];
  }
  void add(Pace other);

  // Fills in the ratio of the halves and its noise. REQUIRES: `metrics` has its elapsed time.
  void describe(Metrics& metrics);

 private:
  [[nodiscard]] std::size_t bin_of(Duration time) const {
    return static_cast<std::size_t>(std::max(time, Duration::zero()).count()) >> width_bits_;
  }
  void widen();

  std::array<std::uint64_t, 64> bins_{};
  unsigned width_bits_ = 0;
};

}  // namespace locklab
