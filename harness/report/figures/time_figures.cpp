#include "harness/report/figures/time_figures.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "harness/report/common/axis_titles.h"

namespace locklab {
namespace {

constexpr std::size_t kMostCurvesTogether = 8;
constexpr std::size_t kMostPointsOverTime = 24;

const Metrics& first_metrics(const Point& point) {
  return (*std::ranges::min_element(point.runs, {}, &Result::repetition))->measurement.metrics;
}

double middle_of(const SpanMetrics& span) { return in_seconds(span.start + span.elapsed / 2); }

// With ticks at both ends and where the phases start.
Figure time_frame(const Metrics& metrics, Duration end, Dimension dimension) {
  Figure figure{.kind = Figure::Kind::Lines,
                .dimension = dimension,
                .x_label = "Seconds into the run",
                .x_column = "seconds into the run"};
  const auto tick = [&](Duration time) {
    figure.ticks.push_back({in_seconds(time), fmt::format("{:.4g}", in_seconds(time))});
  };
  tick(Duration::zero());
  for (const SpanMetrics& phase : metrics.phases) {
    if (phase.start > Duration::zero() && phase.start < end) tick(phase.start);
  }
  tick(end);
  return figure;
}

Duration end_of_series(const Point* point) {
  const SpanMetrics& last = first_metrics(*point).series.back();
  return last.start + last.elapsed;
}

Figure throughput_over_time(const Sweep& sweep, const std::vector<const Point*>& points) {
  const Point* longest = std::ranges::max(points, {}, end_of_series);
  Figure figure = time_frame(first_metrics(*longest), end_of_series(longest), Dimension::Rate);
  figure.name =
      "throughput-over-time" + (points.size() > 1 ? "" : "-" + point_name(sweep, *longest));
  figure.title = "Throughput";
  figure.y_label = value_label(points, axis_title(sweep, "throughput"));
  std::set<Style> styles;
  for (const Point* point : points) {
    // A protocol's further curves take styles that are no protocol's.
    Style style = style_of(point->protocol(), sweep.protocols);
    for (std::size_t spare = 0; styles.contains(style); ++spare) style = spare_style(spare);
    styles.insert(style);
    FigureSeries curve{.name = point_name(sweep, *point), .style = style, .dense = true};
    for (const SpanMetrics& span : first_metrics(*point).series) {
      // A sliver at either end has too few completions to give a rate.
      if (span.elapsed * 10 <
          std::min(point->config.time("series.interval"), first_metrics(*point).elapsed))
        continue;
      curve.samples.push_back({middle_of(span), Estimate{span.throughput}});
    }
    figure.series.push_back(curve);
  }
  return figure;
}

Figure techniques_over_time(const Sweep& sweep, const Point& point) {
  const Metrics& metrics = first_metrics(point);
  Figure figure = time_frame(metrics, end_of_series(&point), Dimension::Share);
  figure.name = "techniques-over-time-" + point_name(sweep, point);
  figure.title = "Technique shares";
  figure.y_label = value_label(std::array{&point}, "Commits");
  std::map<std::string, std::vector<FigureSample>> shares;
  for (const SpanMetrics& span : metrics.series) {
    for (const auto& [name, share] : span.techniques)
      shares[name].push_back({middle_of(span), Estimate{share}});
  }
  for (const auto& [name, samples] : shares) {
    figure.series.push_back({.name = name,
                             .style = spare_style(figure.series.size()),
                             .samples = samples,
                             .dense = true});
  }
  return figure;
}

}  // namespace

PanelGroup plan_time_figures(const Sweep& sweep) {
  std::vector<const Point*> points;
  for (const Point& point : sweep.points) {
    if (!point.failed() && !first_metrics(point).series.empty()) points.push_back(&point);
  }
  PanelGroup group{.heading = "Over time, in the first repetition", .one_legend = false};
  if (points.size() > 1 && points.size() <= kMostCurvesTogether) {
    group.panels.push_back({"", {throughput_over_time(sweep, points)}, points});
  }
  if (points.size() > kMostPointsOverTime) {
    points.resize(kMostPointsOverTime);
    group.omission = fmt::format("The first {} points are plotted.", points.size());
  }
  for (const Point* point : points) {
    Panel panel{point_name(sweep, *point), {throughput_over_time(sweep, {point})}, {point}};
    const Figure shares = techniques_over_time(sweep, *point);
    if (!shares.series.empty()) panel.figures.push_back(shares);
    group.panels.push_back(panel);
  }
  return group;
}

}  // namespace locklab
