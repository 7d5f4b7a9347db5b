#include "harness/report/findings.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "harness/report/contest.h"
#include "harness/report/escape.h"
#include "harness/report/table.h"
#include "runtime/base/text.h"

namespace locklab {
namespace {

using Contests = std::vector<const Contest*>;

// As " in 2 of 6 comparisons (threads = 1; threads = 2)".
std::string where(const Contests& some, std::size_t all) {
  constexpr std::size_t kMostNamed = 4;
  if (all == 1) return some.front()->place.empty() ? "" : " at " + some.front()->place;
  if (some.size() == all && all == 2) return " in both comparisons";
  if (some.size() == all) return fmt::format(" in all {} comparisons", all);
  std::vector<std::string> places;
  for (const Contest* contest : some) places.push_back(contest->place);
  return fmt::format(" in {} of {} comparisons{}", some.size(), all,
                     some.size() > kMostNamed ? "" : " (" + joined(places, "; ") + ")");
}

// As ", with 1.20 to 1.45 times the throughput of the next protocol".
std::string lead_text(const Contests& led) {
  const auto [least, most] = std::ranges::minmax(led, {}, &Contest::lead);
  if (!std::isfinite(most->lead)) return "";
  const auto times = [](double lead) { return fmt::format("{:.{}f}", lead, lead < 1.01 ? 3 : 2); };
  const std::string low = times(least->lead);
  const std::string high = times(most->lead);
  return fmt::format(", with {} times the throughput of the next protocol",
                     low == high ? low : low + " to " + high);
}

std::string leadership(const std::vector<std::string>& leaders, const Contests& led,
                       std::size_t all) {
  if (leaders.size() == 1) {
    return fmt::format("{} is the fastest{}{}.", leaders.front(), where(led, all), lead_text(led));
  }
  return fmt::format("{} and {} lead{}{}. The intervals single out none of them.",
                     joined({leaders.begin(), leaders.end() - 1}, ", "), leaders.back(),
                     where(led, all), lead_text(led));
}

std::vector<std::string> leaders_of(const Contest& contest) {
  std::vector<std::string> names;
  for (const Point* point : std::span(contest.ranking).first(contest.leaders)) {
    const Verification& checked = point->runs.front()->measurement.verification;
    const bool obvious = checked.criterion == kSerializability ||
                         checked.criterion == replace_all(point->protocol(), "-", " ");
    names.push_back(point->protocol() + (obvious ? "" : " (" + checked.criterion + ")") +
                    (point->status == VerificationStatus::Off ? " (unverified)" : "") +
                    (point->steady() ? "" : " (not steady)"));
  }
  std::ranges::sort(names);
  return names;
}

std::vector<std::string> verdicts(const std::vector<Contest>& contests) {
  const std::size_t all = contests.size();
  std::map<std::vector<std::string>, Contests> by_leaders;
  Contests tied;
  Contests open;
  Contests spoiled;
  for (const Contest& contest : contests) {
    if (contest.spoiled) {
      spoiled.push_back(&contest);
    } else if (contest.leaders == 0) {
      open.push_back(&contest);
    } else if (contest.leaders == contest.ranking.size()) {
      tied.push_back(&contest);
    } else {
      by_leaders[leaders_of(contest)].push_back(&contest);
    }
  }
  std::multimap<std::size_t, std::string, std::greater<>> by_count;
  for (const auto& [leaders, led] : by_leaders)
    by_count.emplace(led.size(), leadership(leaders, led, all));

  std::vector<std::string> sentences;
  for (const auto& [count, sentence] : by_count) sentences.push_back(sentence);
  if (!tied.empty()) {
    sentences.push_back(
        fmt::format("No protocol is ahead{}: the intervals overlap.", where(tied, all)));
  }
  if (!open.empty()) {
    sentences.push_back(
        fmt::format("No winner is named{}: a single run has no interval. Run with --repetitions 5.",
                    open.size() == all ? "" : where(open, all)));
  }
  if (!spoiled.empty()) {
    sentences.push_back(
        fmt::format("There is no ranking{}: the machine spoiled the runs.", where(spoiled, all)));
  }
  return sentences;
}

// As "At threads = 2: silo 29.5 ±0.2 txn/s, 2pl 21.0 ±0.4 txn/s." Many of these would hide the
// rest.
std::vector<std::string> rankings(const Sweep& sweep, const std::vector<Contest>& contests,
                                  const Quantity& throughput) {
  constexpr std::size_t kMostListed = 4;
  std::vector<std::string> sentences;
  for (const Contest& contest : contests) {
    if (contests.size() > kMostListed || contest.ranking.size() > kMostListed) return {};
    if (contest.leaders == 0) continue;
    std::vector<std::string> figures;
    figures.reserve(contest.ranking.size());
    for (const Point* point : contest.ranking)
      figures.push_back(point->protocol() + ' ' + estimate_text(sweep, *point, throughput));
    sentences.push_back(fmt::format("{}: {}.",
                                    contest.place.empty() ? "In order" : "At " + contest.place,
                                    joined(figures, ", ")));
  }
  return sentences;
}

}  // namespace

std::vector<std::string> findings(const Sweep& sweep) {
  const std::vector<Contest> contests = hold_contests(sweep);
  std::vector<std::string> sentences = verdicts(contests);
  if (const auto simulated = std::ranges::count_if(sweep.points, &Point::simulated);
      simulated > 0) {
    sentences.insert(sentences.begin(),
                     simulated == std::ssize(sweep.points)
                         ? "These figures are simulated, not measured."
                         : "The figures with engine = manycore are simulated, not measured.");
  }
  const Quantity throughput = quantities_in(Section::Main).front();
  std::multimap<double, const Point*> by_mean;
  for (const Point& point : sweep.points) {
    if (point.spoiled()) continue;
    if (const auto value = estimate(sweep, point, throughput)) by_mean.emplace(value->mean, &point);
  }
  const auto figure = [&](const Point* point) {
    return fmt::format("{} ({})", estimate_text(sweep, *point, throughput),
                       point_name(sweep, *point));
  };
  if (by_mean.size() == 1) {
    sentences.push_back(fmt::format("Throughput is {}.", figure(by_mean.begin()->second)));
  } else if (by_mean.size() > 1) {
    sentences.push_back(fmt::format("Throughput ranges from {} to {}.",
                                    figure(by_mean.begin()->second),
                                    figure(by_mean.rbegin()->second)));
  }
  if (const auto spoiled = std::ranges::count_if(sweep.points, &Point::spoiled); spoiled > 0) {
    sentences.push_back(
        fmt::format("The machine spoiled {} of {} points, which are no part of these findings.",
                    spoiled, sweep.points.size()));
  }
  if (const auto steady = std::ranges::count_if(sweep.points, &Point::steady);
      steady < std::ssize(sweep.points)) {
    sentences.push_back(fmt::format(
        "{} of {} points were not steady. Their response times, in brackets, cannot be compared.",
        std::ssize(sweep.points) - steady, sweep.points.size()));
  }
  if (const auto failed = std::ranges::count_if(sweep.points, &Point::failed); failed > 0) {
    sentences.push_back(
        fmt::format("{} of {} points failed verification, and are compared with nothing.", failed,
                    sweep.points.size()));
  }
  for (const std::string& ranking : rankings(sweep, contests, throughput))
    sentences.push_back(ranking);
  return sentences;
}

}  // namespace locklab
