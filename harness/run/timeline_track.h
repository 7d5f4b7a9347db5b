// One client's part of a run's timeline. Only that client may use it while the run lasts.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "harness/results/timeline.h"
#include "runtime/transaction/transaction.h"

namespace locklab {

class TimelineTrack {
 public:
  // It ends with the attempt in which it has reached `most_events`.
  TimelineTrack(ClientId client, std::size_t most_events)
      : client_(client), most_events_(most_events) {}

  void open_attempt(Instant now);
  void close_attempt(Status outcome, Instant now);
  // A call into the protocol, with the time for which it was blocked.
  void add_step(std::string_view name, Instant start, Instant end, Duration blocked);
  // A fetch or a store, which may lie within a step.
  void add_transfer(std::string name, Instant start, Instant end) {
    events_.push_back({raw(client_), TimelineEvent::Kind::Operation, std::move(name), start, end});
  }
  // The client is about to block. The state says on whom, if that can be known.
  void note_block(Instant now, const WaitState& state);
  void add_instant(TimelineEvent::Kind kind, std::string name, Instant now);

  [[nodiscard]] bool is_open() const { return attempt_start_.has_value(); }
  [[nodiscard]] bool was_cut_short() const { return cut_short_; }
  [[nodiscard]] const std::vector<TimelineEvent>& events() const { return events_; }

 private:
  ClientId client_;
  std::size_t most_events_;
  bool cut_short_ = false;
  std::optional<Instant> attempt_start_;
  std::optional<Instant> block_start_;  // of the first in the current step
  std::vector<ClientId> awaited_;
  std::vector<TimelineEvent> events_;
};

}  // namespace locklab
