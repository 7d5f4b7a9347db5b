// Decides which plots a sweep gets and what is in each. Knows nothing of how they are drawn.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "harness/report/common/quantity.h"
#include "harness/report/common/styles.h"

namespace locklab {

struct FigureTick {
  double x = 0;
  std::string label;
};

struct FigureSample {
  double x = 0;
  std::optional<Estimate> y;  // absent for a failed point, which leaves a gap
  std::string mark;           // "?" if unverified, "!" if it has warnings
};

struct FigureSeries {
  std::string name;
  Style style{};
  bool level = false;  // one measurement holds along the axis, which the protocol does not read
  std::vector<FigureSample> samples;
  bool dense = false;  // too many samples to mark each
  bool joined = true;  // by a line
};

struct Figure {
  enum class Kind : std::uint8_t {
    Lines,
    Markers,  // over words, between which a line would mean nothing
    Distribution,
    Bars,
  };

  Kind kind{};
  std::string name;  // for its files, but neither safe nor unique yet
  std::string title;
  std::string y_label;  // without the unit
  Dimension dimension{};
  std::string x_label;
  std::string x_column{};         // what its data file calls the axis, if not that
  bool logarithmic = false;       // in y
  std::vector<FigureTick> ticks;  // ascending
  std::vector<FigureSeries> series;

  [[nodiscard]] bool is_all_zeros() const;
};

// The figures for one value of each of the other axes.
struct Panel {
  std::string caption;
  std::vector<Figure> figures;
  std::vector<const Point*> points;
};

struct PanelGroup {
  std::string heading;
  std::vector<Panel> panels;
  bool one_legend = true;  // its curves are the protocols, so that one legend serves them all
  std::string omission;    // a sentence, if there were too many to plot
};

// A figure may be used on its own, so its axis says whether the points are simulated.
std::string value_label(std::span<const Point* const> points, const std::string& quantity);

// A group for each axis, the one with the most numbers first; bar charts if there is no axis. The
// distributions of response time follow the first group.
std::vector<PanelGroup> plan_figures(const Sweep& sweep);

}  // namespace locklab
