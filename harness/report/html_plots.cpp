#include "harness/report/html_plots.h"

#include <fmt/format.h>

#include <stdexcept>

#include "harness/report/escape.h"
#include "harness/report/figure_files.h"
#include "harness/report/gnuplot.h"
#include "harness/report/time_figures.h"

namespace locklab {
namespace {

using Drawings = std::map<const Figure*, Drawing>;

void erase_elements(std::string& svg, std::string_view open, std::string_view close) {
  for (auto at = svg.find(open); at != std::string::npos; at = svg.find(open, at)) {
    const auto end = svg.find(close, at);
    if (end == std::string::npos) return;
    svg.erase(at, end + close.size() - at);
  }
}

// Drops the XML prologue and gnuplot's tooltips, and makes the ids unique in the page.
std::string inline_svg(const Drawing& drawing) {
  std::string svg = drawing.svg;
  const auto start = svg.find("<svg");
  if (start == std::string::npos || svg.find("</svg>") == std::string::npos) {
    throw GnuplotFailed("gnuplot drew no SVG.");
  }
  svg.erase(0, start);
  erase_elements(svg, "<title>", "</title>");
  erase_elements(svg, "<desc>", "</desc>");
  for (const std::string_view before_id : {" id='", "<g id=\"", "href='#"}) {
    svg = replace_all(svg, before_id, fmt::format("{}{}.", before_id, drawing.stem));
  }
  return svg;
}

std::string panel_footnotes(const Sweep& sweep, const Panel& panel) {
  std::string failed;
  bool unverified = false;
  bool warned = false;
  for (const Point* point : panel.points) {
    if (point->failed()) {
      failed += (failed.empty() ? "" : "; ") + html_text(point_name(sweep, *point));
    } else {
      unverified |= point->status == VerificationStatus::Off;
      warned |= !point->warnings.empty();
    }
  }
  std::string html;
  if (unverified) html += "<p class=quiet><b>?</b> marks a point that was not verified.</p>\n";
  if (warned) html += "<p class=quiet><b>!</b> marks a point with a warning.</p>\n";
  if (!failed.empty()) {
    html +=
        fmt::format("<p class=quiet><b class=failed>FAILED</b>, not plotted: {}.</p>\n", failed);
  }
  return html;
}

std::string panel_html(const Sweep& sweep, const Panel& panel, const Drawings& drawings) {
  std::string html;
  if (!panel.caption.empty()) html += fmt::format("<h3>{}</h3>\n", html_text(panel.caption));
  html += "<div class=plots>\n";
  for (const Figure& figure : panel.figures) {
    const Drawing& drawing = drawings.at(&figure);
    html += fmt::format("<figure><figcaption title='figures/{}.pdf'>{}</figcaption>\n{}</figure>\n",
                        drawing.stem, html_text(figure.title), inline_svg(drawing));
  }
  return html + "</div>\n" + panel_footnotes(sweep, panel);
}

// A long group starts folded, unless it is the first.
std::string groups_html(const Sweep& sweep, const std::vector<PanelGroup>& groups,
                        const Drawings& drawings) {
  constexpr std::size_t kMostUnfolded = 12;
  std::string html;
  for (const PanelGroup& group : groups) {
    std::size_t figures = 0;
    std::string panels;
    for (const Panel& panel : group.panels) {
      figures += panel.figures.size();
      panels += panel_html(sweep, panel, drawings);
    }
    if (!group.omission.empty())
      panels += fmt::format("<p class='box warned'>{}</p>\n", group.omission);
    html += fmt::format("<details{}><summary><h2>{}</h2></summary>\n{}</details>\n",
                        html.empty() || figures <= kMostUnfolded ? " open" : "",
                        html_text(group.heading), panels);
  }
  return html;
}

}  // namespace

std::string html_plots(const Sweep& sweep, const std::filesystem::path& folder,
                       std::vector<std::string>& notes) {
  std::vector<PanelGroup> groups = plan_figures(sweep);
  if (PanelGroup over_time = plan_time_figures(sweep); !over_time.panels.empty()) {
    groups.insert(groups.begin(), std::move(over_time));
  }
  try {
    return groups_html(sweep, groups, draw_figures(groups, folder));
  } catch (const std::runtime_error& failure) {
    notes.push_back(fmt::format("Plots are missing from the report: {}", failure.what()));
    return fmt::format("<p class='box warned'>{}</p>\n", html_text(notes.back()));
  }
}

}  // namespace locklab
