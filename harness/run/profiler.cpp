#include "harness/run/profiler.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "harness/results/metric_table.h"

namespace locklab {
namespace {

constexpr std::size_t kHottestRecords = 10;

void add_time(TimeProfile& sum, const TimeProfile& part, double weight = 1) {
  for_each_field<TimeProfile>(
      [&](const auto& field) { sum.*field.member += part.*field.member * weight; });
}

std::uint64_t packed(RecordId record) {
  return std::uint64_t{raw(record.table)} << 32U | raw(record.key);
}

}  // namespace

void Profiler::describe(const Database& database, Metrics& metrics) const {
  if (metrics.completed == 0) return;
  TimeProfile& time = metrics.time.emplace();
  for (const Tally& tally : tallies_) {
    add_time(time, tally.seconds, 1 / static_cast<double>(metrics.completed));
  }
  metrics.hottest = hottest(database);
}

std::vector<HotRecord> Profiler::hottest(const Database& database) const {
  std::unordered_map<std::uint64_t, Heat> sums;
  for (const Tally& tally : tallies_) {
    for (const auto& [record, heat] : tally.records) {
      Heat& sum = sums[record];
      sum = {sum.accesses + heat.accesses, sum.blocks + heat.blocks, sum.aborts + heat.aborts};
    }
  }
  std::vector<std::pair<std::uint64_t, Heat>> top(std::min(kHottestRecords, sums.size()));
  const auto rank = [](const auto& entry) {
    const Heat& heat = entry.second;
    return std::tuple(heat.blocks + heat.aborts, heat.accesses, ~entry.first);
  };
  std::partial_sort_copy(sums.begin(), sums.end(), top.begin(), top.end(),
                         [&](const auto& a, const auto& b) { return rank(a) > rank(b); });
  std::vector<HotRecord> records;
  records.reserve(top.size());
  for (const auto& [record, heat] : top) {
    records.push_back({database.table(static_cast<TableId>(record >> 32U)).spec().name,
                       static_cast<Key>(record), heat.accesses, heat.blocks, heat.aborts});
  }
  return records;
}

ProfiledTransaction::ProfiledTransaction(Transaction& inner, Client& client, Profiler& profiler,
                                         WorkerId worker)
    : Transaction(client),
      inner_(inner),
      profiler_(profiler),
      tally_(profiler.tallies_[raw(worker)]) {
  client.fiber().time_pauses(pauses_);
}

void ProfiledTransaction::lap(Side side) {
  const Instant now = client_.fiber().now();
  const auto [blocked, service, turn] = std::exchange(pauses_, {});
  const Duration running = now - std::exchange(lap_start_, now) - blocked - service - turn;
  attempt_.useful += in_seconds(service);
  attempt_.queued += in_seconds(turn);
  if (side == Side::Protocol) {
    attempt_.protocol += in_seconds(running);
    attempt_.waiting += in_seconds(blocked);
  } else {
    attempt_.useful += in_seconds(running + blocked);  // a program blocks only on its children
  }
}

void ProfiledTransaction::open_attempt() {
  lap(Side::Program);
  attempt_ = {};
}

void ProfiledTransaction::close_attempt(Status outcome) {
  lap(Side::Program);
  if (outcome != Status::Ok) {
    attempt_.wasted = std::exchange(attempt_.useful, 0) + std::exchange(attempt_.protocol, 0);
  }
  if (profiler_.measuring()) add_time(tally_.seconds, attempt_);
}

Status ProfiledTransaction::watch(const Row& row, std::uint64_t accesses, const Request& step) {
  const std::uint64_t blocks = client_.blocks();
  const Status status = timed(step);
  if (!profiler_.measuring()) return status;
  Profiler::Heat& heat = tally_.records[packed(row.id())];
  heat.accesses += accesses;
  heat.blocks += client_.blocks() - blocks;
  heat.aborts += status == Status::Ok ? 0 : 1;
  lap_start_ = client_.fiber().now();  // the profile's own work is nobody's
  return status;
}

}  // namespace locklab
