#include "runtime/transaction/timestamps.h"

#include <algorithm>
#include <bit>

namespace locklab {

// A survey reads every client's line, so it is made rare enough to cost a few reads a transaction.
Timestamps::Timestamps(std::size_t clients, const Atomic<Word>* counter)
    : announcements_(clients),
      counter_(counter),
      client_bits_(static_cast<unsigned>(std::bit_width(clients))),
      survey_period_(std::max<std::size_t>(8, clients / 4)) {
  for (std::size_t client = 0; client < clients; ++client) {
    announcements_[client].ends_until_survey += client % survey_period_;
  }
}

Timestamp Timestamps::present(const Client& client) const {
  return Timestamp{counter_ != nullptr ? counter_->load()
                                       : raw(client.fiber().tick()) << client_bits_};
}

Timestamp Timestamps::draw(const Client& client) {
  if (counter_ != nullptr) return present(client);
  Timestamp& previous = announcements_[raw(client.id())].previous;
  for (;;) {  // a coarse clock may show one tick twice
    const Timestamp drawn{raw(present(client)) | raw(client.id())};
    if (drawn > previous) return previous = drawn;
  }
}

Timestamp Timestamps::begin(const Client& client) {
  for (;;) {
    const Timestamp drawn = draw(client);
    announcements_[raw(client.id())].live.store(drawn);
    if (drawn >= floor_.load()) return drawn;
  }
}

Timestamp Timestamps::end(const Client& client) {
  Announcement& own = announcements_[raw(client.id())];
  own.live.store(Timestamp::Never, std::memory_order_release);
  if (--own.ends_until_survey != 0) return horizon_.load(std::memory_order_acquire);
  own.ends_until_survey = survey_period_;
  return survey(client);
}

// Racing surveys may set the horizon back a little; an old horizon is still a true one.
Timestamp Timestamps::survey(const Client& client) {
  Timestamp horizon = raise_floor(client);
  for (const Announcement& other : announcements_) horizon = std::min(horizon, other.live.load());
  horizon_.store(horizon, std::memory_order_release);
  return horizon;
}

void Timestamps::list_live(const Client& client, LiveTimestamps& live) {
  live.floor = raise_floor(client);
  live.announced.clear();
  for (const Announcement& other : announcements_) live.announced.push_back(other.live.load());
  std::sort(live.announced.begin(), live.announced.end());
}

Timestamp Timestamps::raise_floor(const Client& client) {
  const Timestamp now = present(client);
  floor_.raise_to(now);
  return now;
}

}  // namespace locklab
