#include "harness/run/timeline_track.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace locklab {

void TimelineTrack::open_attempt(Instant now) {
  cut_short_ = events_.size() >= most_events_;
  if (!cut_short_) attempt_start_ = now;
  block_start_.reset();
  awaited_.clear();
}

void TimelineTrack::close_attempt(Status outcome, Instant now) {
  if (!attempt_start_) return;
  const std::string name =
      outcome == Status::Ok ? "committed" : fmt::format("aborted: {}", name_of(outcome));
  events_.push_back({raw(client_), TimelineEvent::Kind::Attempt, name, *attempt_start_, now});
  attempt_start_.reset();
}

void TimelineTrack::note_block(Instant now, const WaitState& state) {
  if (!block_start_) block_start_ = now;
  const std::vector<ClientId>& others = state.waits_for.empty() ? state.follows : state.waits_for;
  awaited_.insert(awaited_.end(), others.begin(), others.end());
}

// Several blocks within one step are shown as one, of their total length.
void TimelineTrack::add_step(std::string_view name, Instant start, Instant end, Duration blocked) {
  const Instant block_start =
      std::max(start, std::exchange(block_start_, std::nullopt).value_or(start));
  if (!is_open()) return;
  events_.push_back({raw(client_), TimelineEvent::Kind::Operation, std::string(name), start, end});
  std::string others;
  for (const ClientId other : std::set(awaited_.begin(), awaited_.end()))
    others += fmt::format("{} client {}", others.empty() ? " for" : ",", raw(other));
  awaited_.clear();
  if (blocked == Duration::zero()) return;
  events_.push_back({raw(client_), TimelineEvent::Kind::Wait, "waits" + others, block_start,
                     std::min(end, block_start + blocked)});
}

void TimelineTrack::add_instant(TimelineEvent::Kind kind, std::string name, Instant now) {
  if (is_open()) events_.push_back({raw(client_), kind, std::move(name), now});
}

}  // namespace locklab
