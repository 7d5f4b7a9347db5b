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

// It evicts whatever was in the place.
void Coherence::add_copy(WorkerId core, LineId line, Instant arrives) {
  Copy& place = place_of(core, line);
  if (Line& evicted = lines_[raw(place.line)]; evicted.version == place.version) --evicted.copies;
  Line& state = lines_[raw(line)];
  ++state.copies;
  state.busy_until = arrives;
  state.sockets.set(raw(core) / costs_.cores_per_socket);
  place = {line, state.version, arrives};
}

void Coherence::give(WorkerId core, LineId line, Instant now) {
  Line& state = lines_[raw(line)];
  state = {.version = state.version + 1};
  add_copy(core, line, now);
}

// A read is served by the nearest copy, and a write has to reach the farthest.
Duration Coherence::transfer_time(const Line& line, std::size_t socket, Need need) const {
  const bool near = line.sockets[socket] && (need == Need::Read || line.sockets.count() == 1);
  return near ? costs_.transfer : costs_.remote;
}

Coherence::Arrival Coherence::request(WorkerId core, LineId line, Need need, Instant now) {
  Line& state = lines_[raw(line)];
  const bool held = holds(core, line);
  const bool elsewhere = state.copies > (held ? 1 : 0);
  if (held && (need == Need::Read || !elsewhere))
    return {std::max(now, place_of(core, line).arrives)};

  const std::size_t socket = raw(core) / costs_.cores_per_socket;
  const Instant arrives = std::max(now, state.busy_until) +
                          (elsewhere ? transfer_time(state, socket, need) : costs_.memory);
  elsewhere&& need == Need::Read ? add_copy(core, line, arrives) : give(core, line, arrives);
  return {arrives, elsewhere};
}

}  // namespace locklab::manycore
