// One worker's measured attempts, by class, by phase and over time. Not thread-safe.
#pragma once

#include <string>
#include <vector>

#include "harness/config/run_plan.h"
#include "harness/results/measurement.h"
#include "harness/run/attempt.h"
#include "harness/run/latencies.h"

namespace locklab {

class alignas(kCacheLine) Breakdown {
 public:
  struct Names {
    std::vector<std::string> classes;
    std::vector<std::string> techniques;

    [[nodiscard]] std::vector<AdaptationMetrics> describe(
        const std::vector<Adaptation>& adaptations) const;
  };

  Breakdown(const RunPlan& plan, Names names);

  void add(const Attempt& attempt);
  void add(const Breakdown& other);

  // REQUIRES: `metrics` has its elapsed time, which began at `start`.
  void describe(Instant start, Metrics& metrics) const;

 private:
  struct alignas(kCacheLine) ClassTally {
    std::uint64_t completed = 0;
    std::uint64_t restarts = 0;
    std::uint64_t rollbacks = 0;
    Latencies responses;
  };
  using Completions = std::vector<std::uint64_t>;  // by technique, for each class in turn

  [[nodiscard]] std::size_t place_of(const Attempt& attempt) const;
  Completions& sample_at(Duration time);
  void double_interval();
  [[nodiscard]] SpanMetrics span_metrics(const Completions& counts, Instant from, Instant to) const;

  const RunPlan& plan_;
  Names names_;
  Completions none_;
  std::vector<ClassTally> classes_;
  std::vector<Completions> phases_;
  Duration interval_;                 // zero if there is no series
  std::vector<Completions> samples_;  // from the start of the run
};

}  // namespace locklab
