#include "runtime/engine/manycore/coherence.h"

#include <algorithm>

namespace locklab::manycore {

Coherence::Coherence(const Costs& costs, std::size_t cores)
    : costs_(costs),
      caches_(allocate_zeroed(cores * costs.cache_lines * (sizeof(Copy) / sizeof(Word)))) {}

LineId Coherence::add_line() {
  lines_.emplace_back();
  return static_cast<LineId>(lines_.size() - 1);
}

Coherence::Copy& Coherence::place_of(WorkerId core, LineId line) const {
  return reinterpret_cast<Copy*>(
      caches_.get())[raw(core) * costs_.cache_lines + raw(line) % costs_.cache_lines];
}

bool Coherence::holds(WorkerId core, LineId line) const {
  const Copy& copy = place_of(core, line);
  return copy.line == line && copy.version == lines_[raw(line)].version;
}

void Coherence::give(WorkerId core, LineId line, Instant now) {
  Line& state = lines_[raw(line)];
  state = {.busy_until = now, .version = state.version + 1, .last_fetcher = core};
  state.sockets.set(raw(core) / costs_.cores_per_socket);
  place_of(core, line) = {line, state.version, now};
}

// A read is served by the nearest copy, and a write has to reach the farthest.
Duration Coherence::transfer_time(const Line& line, std::size_t socket, Need need) const {
  const bool near = line.sockets[socket] && (need == Need::Read || line.sockets.count() == 1);
  return near ? costs_.transfer : costs_.remote;
}

Coherence::Arrival Coherence::request(WorkerId core, LineId line, Need need, Instant now) {
  Line& state = lines_[raw(line)];
  const bool held = holds(core, line);
  if (held && (need == Need::Read || !state.shared))
    return {std::max(now, place_of(core, line).arrives)};

  const std::size_t socket = raw(core) / costs_.cores_per_socket;
  const bool cached = holds(state.last_fetcher, line);
  Instant arrives = std::max(now, state.busy_until);
  if (cached) {
    arrives += transfer_time(state, socket, need);
  } else if (!held) {
    arrives += costs_.memory;
  }
  if (cached && need == Need::Read) {
    state.busy_until = arrives;
    state.sockets.set(socket);
    state.last_fetcher = core;
    state.shared = true;
    place_of(core, line) = {line, state.version, arrives};
  } else {
    give(core, line, arrives);
  }
  return {arrives, cached};
}

}  // namespace locklab::manycore
