// The random choices that drawing a run is made of.
#pragma once

#include <cmath>
#include <iterator>

#include "locklab/random.h"

namespace locklab {

// REQUIRES: the list is not empty.
template <class List>
auto one_of(const List& list, Random& random) {
  return list[random.below(std::size(list))];
}

// Each doubling between the two bounds is as likely as any other.
inline double log_uniform(double low, double high, Random& random) {
  return low * std::pow(high / low, random.fraction());
}

// From `least` to `most` inclusive, and mostly near `least`.
inline std::int64_t small_number(std::int64_t least, std::int64_t most, Random& random) {
  const auto choices = static_cast<double>(most - least + 1);
  return least + static_cast<std::int64_t>(log_uniform(1, choices + 1, random)) - 1;
}

}  // namespace locklab
