#include "harness/report/contest.h"

#include <algorithm>
#include <utility>

namespace locklab {
namespace {

using Entrant = std::pair<Estimate, const Point*>;

// REQUIRES: the highest mean comes first.
std::size_t count_leaders(std::span<const Entrant> entrants) {
  const auto has_interval = [](const Entrant& one) { return one.first.margin.has_value(); };
  if (!std::ranges::all_of(entrants, has_interval)) return 0;
  double floor = entrants.front().first.mean;
  const auto below = [&](const Entrant& one) { return one.first.mean + *one.first.margin < floor; };
  for (std::size_t leaders = 1;; ++leaders) {
    const Estimate& last = entrants[leaders - 1].first;
    floor = std::min(floor, last.mean - *last.margin);
    if (std::ranges::all_of(entrants.subspan(leaders), below)) return leaders;
  }
}

}  // namespace

std::vector<Contest> hold_contests(const Sweep& sweep) {
  std::vector<Contest> contests;
  for (const Slice& slice : slices_across(sweep, nullptr)) {
    std::vector<Entrant> entrants;
    for (const Point* point : slice.points) {
      if (point->failed()) continue;
      entrants.emplace_back(estimate_mean(point->throughputs(), sweep.confidence), point);
    }
    if (entrants.size() < 2) continue;
    std::ranges::sort(entrants, {},
                      [](const Entrant& one) { return std::pair(-one.first.mean, one.second); });
    Contest contest{.place = slice.caption()};
    contest.spoiled = std::ranges::any_of(entrants, &Point::spoiled, &Entrant::second);
    if (!contest.spoiled) contest.leaders = count_leaders(entrants);
    if (const std::size_t next = contest.leaders; next > 0 && next < entrants.size()) {
      contest.lead = entrants[next - 1].first.mean / entrants[next].first.mean;
    }
    for (const Entrant& entrant : entrants) contest.ranking.push_back(entrant.second);
    contests.push_back(std::move(contest));
  }
  return contests;
}

std::set<const Point*> undisputed_winners(const Sweep& sweep) {
  std::set<const Point*> winners;
  std::set<const Point*> others;
  for (const Contest& contest : hold_contests(sweep)) {
    for (const Point* point : contest.ranking) {
      const bool won = contest.leaders == 1 && point == contest.ranking.front();
      (won ? winners : others).insert(point);
    }
  }
  std::erase_if(winners, [&](const Point* point) { return others.contains(point); });
  return winners;
}

}  // namespace locklab
