// Payloads that identify the write that stored them, so that every read can be checked at once.
#pragma once

#include <algorithm>

#include "runtime/data/session.h"

namespace locklab {

inline Word seal_of(Version version, Key key) {
  return (raw(version) + 1) * 0x9E3779B97F4A7C15U + raw(key);
}

[[gnu::always_inline]] inline void fill_sealed(Image payload, Version version, Key key) {
  const auto fill = [start = payload.data(), seal = seal_of(version, key)](
                        std::size_t offset, auto words) __attribute__((always_inline)) {
    for (std::size_t word = 0; word < words; ++word) start[offset + word] = seal;
  };
  if (!visit_in_two_pieces(payload.size(), fill)) fill(0, payload.size());
}

[[gnu::always_inline]] inline Status write_sealed(Session& session, RecordId record, Image buffer) {
  fill_sealed(payload_of(buffer), session.next_version(), record.key);
  return session.write(record, buffer);
}

inline Status update_sealed(Session& session, RecordId record, Image buffer) {
  return session.update(
      record, buffer, [&] { fill_sealed(payload_of(buffer), session.next_version(), record.key); });
}

// Catches a torn copy, or another record's. The verifier checks the words in between.
[[gnu::always_inline]] inline Status read_sealed(Session& session, RecordId record, Image buffer) {
  const Status status = session.read(record, buffer);
  const Word seal = seal_of(version_of(buffer), record.key);
  if (status == Status::Ok && (payload_of(buffer).front() != seal || buffer.back() != seal)) {
    session.report_damage(record);
  }
  return status;
}

}  // namespace locklab
