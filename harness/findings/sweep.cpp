#include "harness/findings/sweep.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <tuple>

#include "text/text.h"

namespace locklab {
namespace {

using Coordinates = std::vector<std::optional<SettingValue>>;

// Where two settings move together, the one that the user swept is the axis. If the results do not
// say, these lists decide: defaults follow from the leaders, and the followers take theirs from
// other keys.
constexpr std::array<std::string_view, 5> kLeaders{"workload.name", "engine", "resources.units",
                                                   "threads", "clients.mpl"};
constexpr std::array<std::string_view, 7> kFollowers{
    "workload.pages",  "clients.terminals", "verify",  "warmup",
    "clients.backoff", "series.interval",   "watchdog"};

std::ptrdiff_t axis_rank(const Axis& axis) {
  const auto leader = std::ranges::find(kLeaders, axis.key) - kLeaders.begin();
  const auto follower = std::ranges::find(kFollowers, axis.key) - kFollowers.begin();
  return follower < std::ssize(kFollowers) ? leader + 1 + follower : leader;
}

Coordinates coordinates(const Point& point, std::span<const Axis> axes) {
  Coordinates place;
  for (const Axis& axis : axes) place.push_back(point.setting(axis.key));
  place.emplace_back(point.protocol());
  return place;
}

bool tells_apart(std::span<const Axis> axes, std::span<const Point> points) {
  std::set<Coordinates> places;
  for (const Point& point : points) places.insert(coordinates(point, axes));
  return places.size() == points.size();
}

// Starts from all settings, and drops each that the protocol and the remaining ones determine.
// Several workloads or engines stay an axis, even if another setting tells them apart.
std::vector<Axis> find_axes(std::span<const Point> points) {
  std::vector<Axis> axes = all_settings(points);
  std::erase_if(axes, [](const Axis& axis) { return axis.key == "protocol"; });
  std::set<std::string> swept;
  for (const Point& point : points) {
    for (const Result* run : point.runs) {
      if (run->sweep) swept.insert(run->sweep->axes.begin(), run->sweep->axes.end());
    }
  }
  std::ranges::sort(axes, {}, [&](const Axis& axis) {
    return std::tuple(!swept.contains(axis.key), axis_rank(axis), axis.key);
  });
  for (auto index = std::ssize(axes) - 1; index >= 0; --index) {
    const bool essential = axes[index].key == "workload.name" || axes[index].key == "engine";
    if (essential && axes[index].values.size() > 1) continue;
    std::vector<Axis> fewer = axes;
    fewer.erase(fewer.begin() + index);
    if (tells_apart(fewer, points)) axes = std::move(fewer);
  }
  return axes;
}

VerificationStatus joint_status(const Point& point) {
  const auto any = [&](VerificationStatus status) {
    return std::ranges::any_of(point.runs, [&](const Result* run) {
      return run->measurement.verification.status == status;
    });
  };
  if (any(VerificationStatus::Failed)) return VerificationStatus::Failed;
  // One companion run vouches for every repetition.
  const bool passed = point.checked_by_companion() ? any(VerificationStatus::Passed)
                                                   : !any(VerificationStatus::Off);
  return passed ? VerificationStatus::Passed : VerificationStatus::Off;
}

// The latest repetition knows the latest wish, if a sweep was resumed with another.
std::optional<std::string> missed_precision(const Point& point) {
  const Settings& wish = point.runs.back()->config;
  if (!wish.has("precision") || !point.comparable()) return std::nullopt;
  const double precision = wish.real("precision");
  if (within_precision(point.throughputs(), wish.real("confidence"), precision))
    return std::nullopt;
  return fmt::format("after {} runs the throughput's interval is still wider than ±{:g}%",
                     point.runs.size(), 100 * precision);
}

double highest_confidence(std::span<const Result> results) {
  double highest = 0;
  for (const Result& result : results) {
    if (result.config.has("confidence"))
      highest = std::max(highest, result.config.real("confidence"));
  }
  return highest > 0 && highest < 1 ? highest : kDefaultConfidence;
}

// Whether `wider` has every value that `place` has.
bool lies_within(const Settings::Map& place, const Settings::Map& wider) {
  return std::ranges::includes(wider, place);
}

Settings::Map place_across(const Sweep& sweep, const Point& point, const Axis* along) {
  Settings::Map place;
  for (const Axis& axis : sweep.axes) {
    if (&axis != along && point.config.has(axis.key)) place[axis.key] = point.config.at(axis.key);
  }
  return place;
}

// Leaves out the runs that failed this check, unless all did. `fate` says what befell them.
void leave_out(Point& point, AuditCheck check, std::string_view fate,
               std::set<std::string>& warnings) {
  const auto failed_check = [check](const Result* run) { return run->measurement.failed(check); };
  if (point.failed() || std::ranges::all_of(point.runs, failed_check)) return;
  const std::size_t all = point.runs.size();
  if (std::erase_if(point.runs, failed_check) == 0) return;
  warnings.insert(
      fmt::format("{} {} of its {} runs, which are left out", fate, all - point.runs.size(), all));
}

// A check that several runs fail gets one warning, in the words of the first.
void gather_warnings(Point& point, std::set<std::string>& warnings) {
  std::map<AuditCheck, std::size_t> failures;
  for (const Result* run : point.runs) {
    std::set<std::string> own(run->measurement.warnings.begin(), run->measurement.warnings.end());
    for (const auto& [check, reason] : run->measurement.audit) {
      own.erase(reason);
      point.audit.emplace(check, reason);
      ++failures[check];
    }
    warnings.merge(own);
    if (const ModelRevision first = point.runs.front()->model; run->model != first)
      warnings.insert("its runs are of several models: " + describe_revisions(first, run->model));
  }
  for (auto& [check, reason] : point.audit) {
    if (failures[check] < point.runs.size())
      reason += fmt::format(" (in {} of {} runs)", failures[check], point.runs.size());
    warnings.insert(reason);
  }
}

std::vector<Point> group_into_points(std::span<const Result> results) {
  std::map<Settings::Map, Point> groups;
  for (const Result& result : results) {
    Settings config = result.config;
    config.erase("seed");
    for (const char* key : kRepetitionKeys) config.erase(key);
    Point& point = groups[config.values()];
    point.config = std::move(config);
    point.runs.push_back(&result);
  }
  std::vector<Point> points;
  for (auto& [config, point] : groups) {
    std::ranges::sort(point.runs, {},
                      [](const Result* run) { return std::pair(run->repetition, run->seed); });
    point.status = joint_status(point);
    std::set<std::string> warnings;
    leave_out(point, AuditCheck::TooShort, "the measured part was too short in", warnings);
    leave_out(point, AuditCheck::Machine, "the machine spoiled", warnings);
    gather_warnings(point, warnings);
    if (const auto missed = missed_precision(point)) warnings.insert(*missed);
    point.warnings.assign(warnings.begin(), warnings.end());
    points.push_back(std::move(point));
  }
  return points;
}

}  // namespace

std::optional<SettingValue> Point::setting(std::string_view key) const {
  if (!config.has(key)) return std::nullopt;
  return config.at(key);
}

Sweep find_sweep(std::span<const Result> results) {
  Sweep sweep{.points = group_into_points(results), .confidence = highest_confidence(results)};
  sweep.axes = find_axes(sweep.points);
  std::ranges::sort(sweep.points, {},
                    [&](const Point& point) { return coordinates(point, sweep.axes); });
  std::set<std::string> protocols;
  for (const Point& point : sweep.points) protocols.insert(point.protocol());
  sweep.protocols.assign(protocols.begin(), protocols.end());
  for (const Result& result : results) {
    if (result.sweep)
      sweep.axis_titles.insert(result.sweep->axis_titles.begin(), result.sweep->axis_titles.end());
  }
  return sweep;
}

bool Point::steady() const {
  using enum AuditCheck;
  return std::ranges::none_of(std::array{LittlesLaw, UtilisationLaw, Halves, Overload},
                              [this](AuditCheck check) { return audit.contains(check); });
}

std::vector<double> Point::throughputs() const {
  std::vector<double> samples;
  samples.reserve(runs.size());
  for (const Result* run : runs) {
    const Metrics& metrics = run->measurement.metrics;
    samples.push_back(metrics.has_rates() ? metrics.throughput : 0);
  }
  return samples;
}

std::string Slice::caption() const {
  std::vector<std::string> parts;
  for (const auto& [key, value] : place)
    parts.push_back(fmt::format("{} = {}", key, to_text(value)));
  return joined(parts, ", ");
}

std::vector<Slice> slices_across(const Sweep& sweep, const Axis* along) {
  std::map<Settings::Map, std::vector<const Point*>> places;
  for (const Point& point : sweep.points)
    places[place_across(sweep, point, along)].push_back(&point);

  // Only a place that lacks an axis can lie within another, and most sweeps have few of those.
  std::size_t most_axes = 0;
  for (const auto& [place, points] : places) most_axes = std::max(most_axes, place.size());
  std::set<Settings::Map> covered;
  auto widened = places;
  for (const auto& [place, points] : places) {
    if (place.size() == most_axes) continue;
    for (auto& [wider, members] : widened) {
      if (wider == place || !lies_within(place, wider)) continue;
      members.insert(members.end(), points.begin(), points.end());
      covered.insert(place);
    }
  }
  std::vector<Slice> slices;
  for (auto& [place, points] : widened) {
    if (covered.contains(place)) continue;
    std::ranges::sort(points);
    slices.push_back({place, std::move(points)});
  }
  return slices;
}

std::vector<const Point*> all_points(const Sweep& sweep) {
  std::vector<const Point*> points;
  points.reserve(sweep.points.size());
  for (const Point& point : sweep.points) points.push_back(&point);
  return points;
}

std::vector<Axis> all_settings(std::span<const Point> points) {
  std::map<std::string, std::set<SettingValue>> seen;
  for (const Point& point : points) {
    for (const auto& [key, value] : point.config.values()) seen[key].insert(value);
  }
  std::vector<Axis> settings;
  settings.reserve(seen.size());
  for (const auto& [key, values] : seen) settings.push_back({key, {values.begin(), values.end()}});
  return settings;
}

std::string point_name(const Sweep& sweep, const Point& point) {
  std::string name = point.protocol();
  for (const Axis& axis : sweep.axes) {
    if (const auto value = point.setting(axis.key)) {
      name += fmt::format(", {} = {}", axis.key, to_text(*value));
    }
  }
  return point.simulated() ? name + ", simulated" : name;
}

std::optional<double> as_number(const SettingValue& value) {
  if (const auto* whole = std::get_if<std::int64_t>(&value)) return static_cast<double>(*whole);
  if (const auto* real = std::get_if<double>(&value)) return *real;
  if (const auto* time = std::get_if<Duration>(&value)) return in_seconds(*time);
  return std::nullopt;
}

}  // namespace locklab
