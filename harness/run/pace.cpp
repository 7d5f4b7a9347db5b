#include "harness/run/pace.h"

#include <cmath>
#include <numeric>
#include <span>
#include <utility>

namespace locklab {
namespace {

constexpr std::size_t kBatches = 5;  // in each half

struct BinMean {
  double mean = 0;
  double variance = 0;  // of that mean
};

// Neighbouring bins are correlated, so the variance comes from a few long batches of them. It is
// taken to be at least that of Poisson counts.
BinMean mean_of_bins(std::span<const std::uint64_t> bins) {
  const auto mean_of = [](std::span<const std::uint64_t> some) {
    return static_cast<double>(std::reduce(some.begin(), some.end())) /
           static_cast<double>(some.size());
  };
  const double mean = mean_of(bins);
  double squares = 0;
  for (std::size_t batch = 0; batch < kBatches; ++batch) {
    const std::size_t first = batch * bins.size() / kBatches;
    const std::size_t last = (batch + 1) * bins.size() / kBatches;
    squares += std::pow(mean_of(bins.subspan(first, last - first)) - mean, 2);
  }
  return {mean,
          std::max(squares / (kBatches * (kBatches - 1)), mean / static_cast<double>(bins.size()))};
}

}  // namespace

void Pace::widen() {
  for (std::size_t bin = 0; bin < bins_.size(); ++bin) {
    const std::uint64_t count = std::exchange(bins_[bin], 0);
    bins_[bin / 2] += count;
  }
  ++width_bits_;
}

void Pace::add(Pace other) {
  while (width_bits_ < other.width_bits_) widen();
  while (other.width_bits_ < width_bits_) other.widen();
  for (std::size_t bin = 0; bin < bins_.size(); ++bin) bins_[bin] += other.bins_[bin];
}

void Pace::describe(Metrics& metrics) {
  while (bin_of(metrics.elapsed) >= bins_.size()) widen();
  const std::span whole = std::span(bins_).first(bin_of(metrics.elapsed));
  if (whole.size() < 2 * kBatches) return;
  const BinMean first = mean_of_bins(whole.first(whole.size() / 2));
  const BinMean second = mean_of_bins(whole.last(whole.size() / 2));
  if (first.mean == 0) return;
  metrics.halves_ratio = second.mean / first.mean;
  metrics.halves_noise = std::sqrt(first.variance + second.variance) / first.mean;
}

}  // namespace locklab
