#include "harness/findings/contest.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>

namespace locklab {
namespace {

// A run in which nothing completed counts as very slow, since zero has no logarithm.
LogRatio compare_points(const Point& first, const Point& second) {
  const auto samples = [](const Point& point) {
    std::vector<double> throughputs = point.throughputs();
    for (double& throughput : throughputs) throughput = std::max(throughput, 1e-9);
    return throughputs;
  };
  const bool paired =
      std::ranges::equal(first.runs, second.runs, {}, &Result::seed, &Result::seed) &&
      std::ranges::adjacent_find(first.runs, {}, &Result::seed) == first.runs.end();
  return log_ratio(samples(first), samples(second), paired ? Pairing::Paired : Pairing::Unpaired);
}

Contest open_contest(const Slice& slice) {
  Contest contest{.slice = slice, .ranking = slice.points};
  std::erase_if(contest.ranking, std::not_fn(&Point::comparable));
  std::ranges::sort(contest.ranking, {},
                    [](const Point* point) { return std::pair(-mean_throughput(*point), point); });
  if (std::ranges::any_of(contest.ranking, &Point::spoiled)) {
    contest.verdict = Contest::Verdict::Spoiled;
  } else if (std::ranges::any_of(contest.ranking,
                                 [](const Point* point) { return point->runs.size() < 2; })) {
    contest.verdict = Contest::Verdict::Unrepeated;
  }
  return contest;
}

bool can_be_judged(const Contest& contest) {
  return contest.verdict < Contest::Verdict::Unrepeated;
}

void judge(Contest& contest, double confidence) {
  const Point& first = *contest.ranking.front();
  contest.leaders = {&first};
  for (const Point* other : std::span(contest.ranking).subspan(1)) {
    const Interval ratio = compare_points(first, *other).interval(confidence);
    const bool equal = ratio.high <= 1 + kEqualWithin && ratio.low >= 1 / (1 + kEqualWithin);
    if (equal || ratio.low <= 1) {
      contest.leaders.push_back(other);
      contest.verdict =
          std::max(contest.verdict, equal ? Contest::Verdict::Equal : Contest::Verdict::Noisy);
    } else if (contest.lead == 1) {
      contest.lead = mean_throughput(first) / mean_throughput(*other);
    }
  }
}

}  // namespace

double mean_throughput(const Point& point) {
  const std::vector<double> samples = point.throughputs();
  return std::reduce(samples.begin(), samples.end()) / static_cast<double>(samples.size());
}

std::vector<Contest> hold_contests(const Sweep& sweep) {
  std::vector<Contest> contests;
  std::vector<double> p_values;
  for (const Slice& slice : slices_across(sweep, nullptr)) {
    Contest contest = open_contest(slice);
    const std::vector<const Point*>& ranking = contest.ranking;
    if (ranking.size() < 2) continue;
    for (std::size_t lower = 1; lower < ranking.size() && can_be_judged(contest); ++lower) {
      for (const Point* higher : std::span(ranking).first(lower))
        p_values.push_back(compare_points(*higher, *ranking[lower]).p_value());
    }
    contests.push_back(std::move(contest));
  }
  const double confidence = 1 - corrected_level(p_values, 1 - sweep.confidence);
  for (Contest& contest : contests) {
    if (can_be_judged(contest)) judge(contest, confidence);
  }
  return contests;
}

std::set<const Point*> undisputed_winners(const Sweep& sweep) {
  std::set<const Point*> winners;
  std::set<const Point*> others;
  for (const Contest& contest : hold_contests(sweep)) {
    for (const Point* point : contest.ranking) {
      const bool won =
          contest.verdict == Contest::Verdict::Winner && point == contest.ranking.front();
      (won ? winners : others).insert(point);
    }
  }
  std::erase_if(winners, [&](const Point* point) { return others.contains(point); });
  return winners;
}

}  // namespace locklab
