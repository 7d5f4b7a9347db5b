#include "harness/run/samples.h"

#include <algorithm>
#include <utility>

#include "runtime/base/memory_observer.h"
#include "runtime/locking/sampler.h"

namespace locklab {

void Samples::add_to(Sums& sums, std::string_view figure, const Sum& more) {
  const auto known = sums.find(figure);
  if (known == sums.end()) {
    sums.emplace(figure, more);
    return;
  }
  Sum& sum = known->second;
  sum = {sum.count + more.count, sum.total + more.total, std::max(sum.largest, more.largest)};
}

void Samples::add_to(Sums& sums, const Sums& more) {
  for (const auto& [figure, sum] : more) add_to(sums, figure, sum);
}

// The series doubles its interval in the same way, but sooner. So each of these lies within one of
// its spans.
Samples::Sums& Samples::sums_at(Duration time) {
  constexpr std::int64_t kMostIntervals = 4000;
  if (interval_ == Duration::zero()) return by_start_[{}];
  while (time / interval_ >= kMostIntervals) {
    interval_ *= 2;
    for (const auto& [start, sums] : std::exchange(by_start_, {}))
      add_to(by_start_[start - start % interval_], sums);
  }
  return by_start_[time - time % interval_];
}

void Samples::add(std::string_view figure, double value, Instant now) {
  add_to(sums_at(std::max(now.time_since_epoch() - Duration(1), Duration::zero())), figure,
         {1, value, value});
}

void Samples::add(const Samples& other) {
  for (const auto& [start, sums] : other.by_start_) add_to(sums_at(start), sums);
}

GraphMetrics Samples::graph_of(const Sums& sums, std::uint64_t completed) {
  using namespace graph_figure;
  const auto of = [&](std::string_view figure) {
    const auto found = sums.find(figure);
    return found == sums.end() ? Sum{} : found->second;
  };
  const auto count = [&](std::string_view figure) { return static_cast<double>(of(figure).count); };
  const auto mean = [&](std::string_view figure) {
    return of(figure).count == 0 ? std::nullopt : std::optional(of(figure).total / count(figure));
  };
  const auto commits = static_cast<double>(std::max<std::uint64_t>(completed, 1));
  GraphMetrics graph{.pseudo_commit_ratio = count(kPseudoCommitLag) / commits,
                     .pseudo_commit_lag_mean = mean(kPseudoCommitLag),
                     .search_ratio = count(kSearchNodes) / commits,
                     .search_nodes_mean = mean(kSearchNodes),
                     .cycle_ratio = count(kCycleLength) / commits,
                     .cycle_length_mean = mean(kCycleLength)};
  if (graph.cycle_length_mean) graph.longest_cycle = of(kCycleLength).largest;
  if (kObserved) return graph;
  graph.dependency_ratio = of(kDependencies).total / commits;
  graph.longest_chain = of(kChainLength).largest;
  if (count(kTimeoutFigure) > 0)
    graph.timeouts_on_cycle = std::min(count(kTimeoutOnCycle) / count(kTimeoutFigure), 1.0);
  return graph;
}

SampledFigures Samples::figures_of(const Sums& sums) {
  SampledFigures figures;
  for (const auto& [figure, sum] : sums) {
    if (!figure.starts_with("graph."))
      figures[figure] = {sum.count, sum.total / static_cast<double>(sum.count), sum.largest};
  }
  return figures;
}

void Samples::describe(Metrics& metrics) const {
  Sums all;
  for (const auto& [start, sums] : by_start_) add_to(all, sums);
  metrics.graph = graph_of(all, metrics.completed);
  metrics.figures = figures_of(all);
  for (SpanMetrics& span : metrics.series) {
    Sums within;
    const auto end = by_start_.lower_bound(span.start + span.elapsed);
    for (auto each = by_start_.upper_bound(span.start - interval_); each != end; ++each)
      add_to(within, each->second);
    span.graph = graph_of(within, span.completed);
    span.figures = figures_of(within);
  }
}

}  // namespace locklab
