#include "runtime/transaction/timestamps.h"

#include <algorithm>
#include <bit>

namespace locklab {

// A survey reads every client's line, so it is made rare enough to cost a few reads a transaction.
Timestamps::Timestamps(std::size_t clients)
    : announcements_(clients),
      client_bits_(static_cast<unsigned>(std::bit_width(clients))),
      survey_period_(std::max<std::size_t>(8, clients / 4)) {
  for (std::size_t client = 0; client < clients; ++client) {
    announcements_[client].ends_until_survey += client % survey_period_;
  }
}

Timestamp Timestamps::begin(const Client& client) {
  Announcement& own = announcements_[raw(client.id())];
  own.live.store(own.previous);
  Timestamp drawn{};
  do {  // a coarse clock may show one tick twice
    drawn = Timestamp{raw(client.fiber().tick()) << client_bits_ | raw(client.id())};
  } while (drawn <= own.previous);
  own.live.store(drawn, std::memory_order_release);
  return own.previous = drawn;
}

Timestamp Timestamps::end(const Client& client) {
  Announcement& own = announcements_[raw(client.id())];
  own.live.store(Timestamp::Never, std::memory_order_release);
  if (--own.ends_until_survey != 0) return horizon_.load(std::memory_order_acquire);
  own.ends_until_survey = survey_period_;
  // Racing surveys may set the horizon back a little; an old horizon is still a true one.
  const Timestamp horizon = survey(client);
  horizon_.store(horizon, std::memory_order_release);
  return horizon;
}

Timestamp Timestamps::survey(const Client& client) const {
  Timestamp oldest{raw(client.fiber().tick()) << client_bits_};
  for (const Announcement& other : announcements_) oldest = std::min(oldest, other.live.load());
  return oldest;
}

}  // namespace locklab
