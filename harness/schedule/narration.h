// Outcomes for people: a trace, a comparison of protocols, and a graph.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "harness/results/timeline.h"
#include "harness/schedule/outcome.h"

namespace locklab {

struct PlayedSchedule {
  std::string protocol;
  Outcome outcome;
};

std::string_view name_of(Fate fate);

// A line for everything that happened, in order.
std::string trace_text(const Schedule& schedule, const Outcome& outcome);
// A track for each transaction, on which each line of the trace takes a millisecond.
Timeline timeline_of(const Schedule& schedule, const PlayedSchedule& played);
// A column for each protocol.
std::string outcome_table(const Schedule& schedule, std::span<const PlayedSchedule> played);
// Graphviz DOT: who still waits for or depends on whom, and the cycles that were broken.
std::string graph_dot(const Schedule& schedule, std::span<const PlayedSchedule> played);

}  // namespace locklab
