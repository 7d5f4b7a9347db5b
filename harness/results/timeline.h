// What each client did when, for a trace viewer.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "locklab/types.h"

namespace locklab {

struct TimelineEvent {
  enum class Kind : std::uint8_t { Attempt, Operation, Wait, PseudoCommit, Commit, Abort };

  std::size_t track = 0;
  Kind kind{};
  std::string name;
  Instant start{};
  std::optional<Instant> end{};  // absent for an event of one instant
};

// On one track, two events either do not overlap, or one lies within the other.
struct Timeline {
  std::string title;
  std::vector<std::string> tracks;  // their names
  std::vector<TimelineEvent> events;
};

// In the trace event format, which Perfetto and Chromium open. Each timeline is a process there.
std::string trace_event_json(std::span<const Timeline> timelines);

}  // namespace locklab
