#include "harness/run/latencies.h"

#include <algorithm>
#include <bit>
#include <boost/histogram/histogram.hpp>
#include <boost/histogram/storage_adaptor.hpp>
#include <cmath>
#include <tuple>
#include <vector>

namespace locklab {

// 128 bins to each doubling, found by bit operations: a logarithm would cost 1% of a transaction.
struct LogLinearAxis {
  static constexpr int kPrecision = 7;

  [[nodiscard]] static int index(std::uint64_t value) {
    const int shift = std::max(static_cast<int>(std::bit_width(value)) - kPrecision - 1, 0);
    return (shift << kPrecision) + static_cast<int>(value >> shift);
  }
  // The middle of a bin.
  [[nodiscard]] static std::uint64_t value(int bin) {
    const int shift = std::max((bin >> kPrecision) - 1, 0);
    const auto low = static_cast<std::uint64_t>(bin - (shift << kPrecision)) << shift;
    return low + (std::uint64_t{1} << shift) / 2;
  }
  [[nodiscard]] static int size() { return index(Duration::max().count()) + 1; }
  bool operator==(const LogLinearAxis&) const = default;
};

struct Latencies::Bins {
  using Storage = boost::histogram::dense_storage<std::uint64_t>;
  boost::histogram::histogram<std::tuple<LogLinearAxis>, Storage> counts{
      std::tuple<LogLinearAxis>{}, Storage{}};
};

Latencies::Latencies() : bins_(std::make_unique<Bins>()) {}
Latencies::~Latencies() = default;

void Latencies::add(Duration latency) {
  bins_->counts(static_cast<std::uint64_t>(latency.count()));
  ++count_;
  sum_ += latency;
  max_ = std::max(max_, latency);
}

void Latencies::add(const Latencies& other) {
  bins_->counts += other.bins_->counts;
  count_ += other.count_;
  sum_ += other.sum_;
  max_ = std::max(max_, other.max_);
}

Duration Latencies::mean() const {
  return std::chrono::round<Duration>(sum_ /
                                      static_cast<double>(std::max<std::uint64_t>(count_, 1)));
}

Duration Latencies::quantile(double fraction) const {
  const auto rank = static_cast<std::uint64_t>(std::ceil(fraction * static_cast<double>(count_)));
  std::uint64_t seen = 0;
  for (int bin = 0; bin < LogLinearAxis::size(); ++bin) {
    seen += bins_->counts.at(bin);
    if (seen >= rank) return std::min(Duration(LogLinearAxis::value(bin)), max_);
  }
  return max_;
}

}  // namespace locklab
