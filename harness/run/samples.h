// One worker's samples of the figures that protocols report, in all and over time. Not thread-safe.
#pragma once

#include <map>
#include <string>
#include <string_view>

#include "harness/results/measurement.h"

namespace locklab {

// The profiler samples these itself.
inline constexpr std::string_view kPseudoCommitLag = "graph.pseudo_commit_lag";  // in seconds
inline constexpr std::string_view kTimeoutFigure = "graph.timeout";

class Samples {
 public:
  // The interval is that of the time series, or zero if there is none.
  explicit Samples(Duration interval) : interval_(interval) {}

  void add(std::string_view figure, double value, Instant now);
  void add(const Samples& other);

  // REQUIRES: `metrics` has its completed transactions and its series.
  void describe(Metrics& metrics) const;

 private:
  struct Sum {
    std::uint64_t count = 0;
    double total = 0;
    double largest = 0;
  };
  using Sums = std::map<std::string, Sum, std::less<>>;

  static void add_to(Sums& sums, std::string_view figure, const Sum& more);
  static void add_to(Sums& sums, const Sums& more);
  static GraphMetrics graph_of(const Sums& sums, std::uint64_t completed);
  static SampledFigures figures_of(const Sums& sums);
  Sums& sums_at(Duration time);

  Duration interval_;
  std::map<Duration, Sums> by_start_;  // of the intervals, from the start of the run
};

}  // namespace locklab
