#include "workloads/common/zipf.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace locklab {
namespace {

std::uint64_t as_fixed_point(double probability) {
  if (probability >= 1) return std::numeric_limits<std::uint64_t>::max();
  return static_cast<std::uint64_t>(std::max(probability, 0.0) * 0x1p64);
}

}  // namespace

Zipf::Zipf(std::uint64_t ranks, double theta) : ranks_(ranks), theta_(theta) {
  if (theta == 0) return;
  std::vector<double> weights;
  for (std::uint64_t first = 0; first < ranks; first += bands_.back().width) {
    const std::uint64_t width = std::min(first / 32 + 1, ranks - first);
    bands_.push_back({first, width, share(first, first + width - 1)});
    weights.push_back(static_cast<double>(width) *
                      std::pow(static_cast<double>(first + 1), -theta));
  }
  build_columns(std::move(weights));
}

std::uint64_t Zipf::share(std::uint64_t first, std::uint64_t rank) const {
  return as_fixed_point(
      std::pow(static_cast<double>(first + 1) / static_cast<double>(rank + 1), theta_));
}

// Vose's method: each band lighter than the mean is topped up from a heavier one.
void Zipf::build_columns(std::vector<double> weights) {
  const double mean =
      std::accumulate(weights.begin(), weights.end(), 0.0) / static_cast<double>(weights.size());
  std::vector<std::uint32_t> light;
  std::vector<std::uint32_t> heavy;
  for (std::uint32_t band = 0; band < weights.size(); ++band) {
    weights[band] /= mean;
    (weights[band] < 1 ? light : heavy).push_back(band);
    columns_.push_back({0, {band, band}});
  }
  while (!light.empty() && !heavy.empty()) {
    const std::uint32_t band = light.back();
    const std::uint32_t donor = heavy.back();
    light.pop_back();
    columns_[band] = {as_fixed_point(weights[band]), {band, donor}};
    weights[donor] -= 1 - weights[band];
    if (weights[donor] < 1) {
      light.push_back(donor);
      heavy.pop_back();
    }
  }
}

}  // namespace locklab
