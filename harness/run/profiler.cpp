#include "harness/run/profiler.h"

#include <fmt/format.h>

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

}  // namespace

void Profiler::describe(const Database& database, Metrics& metrics) const {
  if (metrics.completed == 0) return;
  TimeProfile& time = metrics.time.emplace();
  for (const Tally& tally : tallies_) {
    add_time(time, tally.seconds, 1 / static_cast<double>(metrics.completed));
  }
  metrics.hottest = hottest(database, 1 / static_cast<double>(metrics.completed));
}

std::vector<HotRecord> Profiler::hottest(const Database& database, double weight) const {
  Heats sums;
  for (const Tally& tally : tallies_) {
    for (const auto& [name, heat] : tally.records) {
      Heat& sum = sums[name];
      sum = {sum.accesses + heat.accesses, sum.blocks + heat.blocks, sum.aborts + heat.aborts,
             sum.waiting + heat.waiting, heat.slot};
    }
  }
  std::vector<std::pair<RowName, Heat>> top(std::min(kHottestRecords, sums.size()));
  const auto rank = [](const auto& entry) {
    const Heat& heat = entry.second;
    return std::tuple(~(heat.blocks + heat.aborts), ~heat.accesses, entry.first);
  };
  std::partial_sort_copy(sums.begin(), sums.end(), top.begin(), top.end(),
                         [&](const auto& a, const auto& b) { return rank(a) < rank(b); });
  std::vector<HotRecord> records;
  for (const auto& [name, heat] : top) {
    const Table& table = database.table(name.first);
    records.push_back(
        {table.spec().name, heat.slot, {}, heat.blocks, heat.aborts, heat.waiting * weight});
    if (plan_.profiling == Profiling::Accesses) records.back().accesses = heat.accesses;
    if (table.indexed()) records.back().index_key = name.second;
  }
  return records;
}

Timeline Profiler::timeline(std::vector<std::string>& warnings) const {
  Timeline timeline;
  for (const TimelineTrack& track : tracks_) {
    timeline.tracks.push_back("client " + std::to_string(timeline.tracks.size()));
    timeline.events.insert(timeline.events.end(), track.events().begin(), track.events().end());
  }
  if (std::ranges::any_of(tracks_, &TimelineTrack::was_cut_short))
    warnings.emplace_back("the timeline holds only the beginning of the run");
  if (plan_.profiling == Profiling::Off)
    warnings.emplace_back("keeping a timeline has slowed the run");
  return timeline;
}

ProfiledTransaction::ProfiledTransaction(Transaction& inner, Client& client, Profiler& profiler,
                                         WorkerId worker)
    : Transaction(client),
      inner_(inner),
      profiler_(profiler),
      tally_(profiler.tallies_[raw(worker)]) {
  client.fiber().time_pauses(pauses_);
  if (profiler.timelining_ == Timelining::Off) return;
  constexpr std::size_t kMostEvents = 200'000;
  const RunPlan& plan = profiler.plan_;
  track_ = &profiler.tracks_.emplace_back(client.id(),
                                          std::max<std::size_t>(kMostEvents / plan.clients, 1));
  // Only where no other client is running may a protocol be asked whom a client waits for.
  const bool alone = plan.workers == 1 && plan.engine != EngineKind::Manycore;
  before_block_ = [this, alone] {
    if (track_->is_open())
      track_->note_block(client_.now(), alone ? inner_.wait_state() : WaitState{});
  };
  client.fiber().announce_blocks(before_block_);
}

void ProfiledTransaction::lap(Side side) {
  const Instant now = client_.fiber().now();
  const auto [blocked, service, turn, log, backoff] = std::exchange(pauses_, {});
  const Duration running =
      now - std::exchange(lap_start_, now) - blocked - service - turn - log - backoff;
  blocked_ = blocked;
  attempt_.useful += in_seconds(service + log + backoff);
  attempt_.log += in_seconds(log);
  attempt_.backoff += in_seconds(backoff);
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
  if (track_ != nullptr) track_->open_attempt(lap_start_);
}

void ProfiledTransaction::close_attempt(Status outcome) {
  lap(Side::Program);
  if (outcome != Status::Ok) {
    attempt_.wasted = std::exchange(attempt_.useful, 0) + std::exchange(attempt_.protocol, 0);
    attempt_.log = 0;
  }
  if (track_ != nullptr) track_->close_attempt(outcome, lap_start_);
  if (profiler_.measuring()) add_time(tally_.seconds, attempt_);
}

void ProfiledTransaction::shown(std::string_view name,
                                const std::function<void(Transaction&)>& step) {
  if (track_ == nullptr) return timed(step);
  const Instant start = client_.now();
  timed(step);
  if (lap_start_ > start) track_->add_step(name, start, lap_start_, blocked_);
}

Status ProfiledTransaction::prepare(const Participant& participant) {
  Status status{};
  shown("prepare", [&](Transaction& inner) { status = inner.prepare(participant); });
  return status;
}

Status ProfiledTransaction::decide() {
  Status status{};
  shown("decide", [&](Transaction& inner) { status = inner.decide(); });
  // Asking would cost a simulated core some time.
  if (track_ != nullptr && status == Status::Ok && !kObserved && inner_.pseudo_committed())
    track_->add_instant(TimelineEvent::Kind::PseudoCommit, "pseudo-commit", lap_start_);
  return status;
}

SerialPlace ProfiledTransaction::order() {
  SerialPlace place;
  shown("await predecessors", [&](Transaction& inner) { place = inner.order(); });
  if (track_ != nullptr) track_->add_instant(TimelineEvent::Kind::Commit, "commit", lap_start_);
  return place;
}

void ProfiledTransaction::abort() {
  if (track_ != nullptr) track_->add_instant(TimelineEvent::Kind::Abort, "abort", client_.now());
  shown("undo", &Transaction::abort);
}

Status ProfiledTransaction::watch(std::string_view verb, const Row& row, std::uint64_t accesses,
                                  const Request& step) {
  const Profiler::RowName name{row.table->id(),
                               row.table->indexed() ? row.entry().key : raw(row.key)};
  const std::uint64_t earlier_blocks = client_.blocks();
  const Instant start = track_ == nullptr ? Instant{} : client_.now();
  // What the session would collect next is part of the operation too.
  const Status status = timed([&](Transaction& inner) {
    const Status own = step(inner);
    if (own == Status::Ok && accesses > 0) client_.bill().collect();
    return own;
  });
  if (track_ != nullptr && track_->is_open())
    track_->add_step(fmt::format("{} {} {}", verb, row.table->spec().name, name.second), start,
                     lap_start_, blocked_);
  const std::uint64_t blocks = client_.blocks() - earlier_blocks;
  const bool met_another = blocks > 0 || status != Status::Ok;
  const bool counts_all = profiler_.plan_.profiling == Profiling::Accesses;
  if (!profiler_.measuring() || !(met_another || counts_all)) return status;
  Profiler::Heat& heat = tally_.records[name];
  heat = {heat.accesses + (counts_all ? accesses : 0), heat.blocks + blocks,
          heat.aborts + (status == Status::Ok ? 0 : 1), heat.waiting + in_seconds(blocked_),
          row.key};
  lap_start_ = client_.fiber().now();  // the profile's own work is nobody's
  return status;
}

}  // namespace locklab
