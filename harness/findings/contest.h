// Who wins where. Protocols that ran with the same seeds are compared seed by seed, and the level
// of the tests is corrected for the number of pairs in the whole sweep.
#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include "harness/findings/sweep.h"

namespace locklab {

// Two throughputs are equal if the interval of their ratio lies within this share of 1.
inline constexpr double kEqualWithin = 0.02;

// Two or more protocols at one place on the axes. Only those that are comparable take part.
struct Contest {
  enum class Verdict : std::uint8_t {
    Winner,      // the first is ahead of every other
    Equal,       // it is ahead of some, perhaps, and equal to all the rest
    Noisy,       // some other is neither behind it nor equal to it
    Unrepeated,  // an entrant has a single run
    Spoiled,     // by the machine
  };

  Slice slice;
  std::vector<const Point*> ranking{};  // by mean throughput, the highest first
  Verdict verdict{};
  std::vector<const Point*> leaders{};  // the first, and all that are not known to be behind it
  double lead = 1;  // the first one's throughput over that of the best that is behind it
};

std::vector<Contest> hold_contests(const Sweep& sweep);

// The points that win every contest that they are in.
std::set<const Point*> undisputed_winners(const Sweep& sweep);

double mean_throughput(const Point& point);

}  // namespace locklab
