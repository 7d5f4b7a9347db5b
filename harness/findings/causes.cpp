#include "harness/findings/causes.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "runtime/storage/entry.h"

namespace locklab {
namespace {

constexpr std::size_t kWaitingPart = 1;

// The three records that were waited for longest, of the table of the first. It leaves them out if
// they explain little.
std::string where_it_waits(const Point& point) {
  std::map<std::pair<std::string, std::string>, double> waits;  // by table and record
  double all = 0;
  for (const Result* run : point.runs) {
    const Metrics& metrics = run->measurement.metrics;
    all += metrics.time.value_or(TimeProfile{}).waiting;
    for (const HotRecord& record : metrics.hottest)
      waits[{record.table, record_text(record)}] += record.waiting;
  }
  std::vector<std::pair<double, std::pair<std::string, std::string>>> longest;
  for (const auto& [record, time] : waits) {
    if (time > 0.02 * all) longest.emplace_back(-time, record);
  }
  if (longest.empty()) return "";
  std::ranges::sort(longest);
  const auto [table, first] = longest.front().second;
  std::erase_if(longest,
                [&, name = table](const auto& entry) { return entry.second.first != name; });
  longest.resize(std::min<std::size_t>(longest.size(), 3));
  double share = 0;
  for (const auto& entry : longest) share -= entry.first / all;
  if (share < 0.1) return "";
  return fmt::format(", {:.0f}% of that on {}", 100 * std::min(share, 1.0),
                     longest.size() == 1
                         ? "the record " + first
                         : fmt::format("{} records of the table {}",
                                       longest.size() == 2 ? "two" : "three", table));
}

// The simulated cores' stalls lie within the other parts.
std::optional<std::string> contended_line(const Point& point, double largest_loss) {
  const std::vector<ContendedLine>& lines = point.runs.front()->measurement.metrics.contended_lines;
  if (lines.empty() || lines.front().share < largest_loss / 2) return std::nullopt;
  return fmt::format("spends {:.0f}% of its time stalled on the {}", 100 * lines.front().share,
                     lines.front().name);
}

}  // namespace

std::optional<TimeShares> time_shares(const Point& point) {
  TimeShares shares{};
  for (const Result* run : point.runs) {
    const TimeProfile time = run->measurement.metrics.time.value_or(TimeProfile{});
    const TimeShares own{
        time.useful - time.log, time.waiting, time.wasted - time.backoff, time.backoff, time.log,
        time.protocol,          time.queued};
    std::ranges::transform(shares, own, shares.begin(),
                           [](double sum, double part) { return sum + std::max(part, 0.0); });
  }
  const double total = std::reduce(shares.begin(), shares.end());
  if (point.failed() || total == 0) return std::nullopt;
  for (double& share : shares) share /= total;
  return shares;
}

std::optional<std::string> main_cost(const Point& point) {
  const std::optional<TimeShares> shares = time_shares(point);
  if (!shares) return std::nullopt;
  auto part = static_cast<std::size_t>(std::max_element(shares->begin() + 1, shares->end()) -
                                       shares->begin());
  if (shares->at(part) < 0.05) {
    part = 0;
  } else if (auto stall = contended_line(point, shares->at(part))) {
    return stall;
  }
  return fmt::format("spends {:.0f}% of its time {}{}", 100 * shares->at(part),
                     kTimeParts.at(part).activity,
                     part == kWaitingPart ? where_it_waits(point) : "");
}

std::string record_text(const HotRecord& record) {
  if (record.index_key == kEndKey) return record.table + " (its end)";
  return fmt::format("{} {}", record.table, record.index_key.value_or(raw(record.key)));
}

}  // namespace locklab
