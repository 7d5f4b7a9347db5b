// The time scale at which a sweep starts each emulated run on real threads. Not thread-safe.
//
// Timers are late by a real time, so a slower run makes them less late in model time. Once a run
// has had to be slowed, later ones start at its scale. They go back a step only after several in a
// row have had time to spare, since a machine that was busy once is likely to be so again.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "harness/results/measurement.h"

namespace locklab {

class TimeScales {
 public:
  static constexpr int kSlowdown = 3;

  // How many of its `most` slowdowns a run that asks for this scale takes at once.
  [[nodiscard]] std::size_t first_slowdowns(double asked, std::size_t most) const {
    std::size_t slowdowns = 0;
    while (slowdowns < most && asked * std::pow(kSlowdown, slowdowns) * kRounding < needed_)
      ++slowdowns;
    return slowdowns;
  }

  void note_slowed(double time_scale) {
    needed_ = std::max(needed_, time_scale);
    with_time_to_spare_ = 0;
  }
  void note_kept(double time_scale, double lateness) {
    const bool spare = 2 * kSlowdown * lateness * time_scale <= kTolerableLateness * needed_;
    with_time_to_spare_ = spare ? with_time_to_spare_ + 1 : 0;
    if (with_time_to_spare_ < kRunsBeforeSpeedingUp) return;
    needed_ /= kSlowdown;
    with_time_to_spare_ = 0;
  }

 private:
  static constexpr double kRounding = 1.000001;
  static constexpr int kRunsBeforeSpeedingUp = 5;

  double needed_ = 0;
  int with_time_to_spare_ = 0;
};

}  // namespace locklab
