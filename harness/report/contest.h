// Who wins where. A protocol wins only if its throughput's interval lies above all the others'.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "harness/report/sweep.h"

namespace locklab {

// Two or more protocols at one place on the axes. Those that failed verification take no part.
struct Contest {
  std::string place;
  std::vector<const Point*> ranking;  // by mean throughput, the highest first
  // The fewest from the top whose intervals all lie above those of the rest: one for a winner, and
  // all if there is no such gap. Zero if a point has no interval.
  std::size_t leaders = 0;
  double lead = 1;       // the last leader's mean over the next one
  bool spoiled = false;  // the machine spoiled an entrant, so there are no leaders
};

std::vector<Contest> hold_contests(const Sweep& sweep);

// The points that win every contest that they are in.
std::set<const Point*> undisputed_winners(const Sweep& sweep);

}  // namespace locklab
