// Timestamps without a shared counter, and the horizon below which none is live.
//
// Thread safety: each client passes itself, and may call at any time.
//
// 1. A timestamp is the engine's tick and the client's number, so it is unique, and a transaction
//    that begins after another has begun has the larger one.
// 2. Every transaction below the horizon has ended, and none will begin there. A client announces
//    itself before it reads the clock, and a survey reads the clock before the announcements: a
//    client that the survey finds idle draws a tick no smaller than the survey's.
#pragma once

#include <cstdint>
#include <vector>

#include "runtime/base/sync.h"
#include "runtime/engine/client.h"
#include "runtime/storage/version_chain.h"

namespace locklab {

class Timestamps {
 public:
  explicit Timestamps(std::size_t clients);

  Timestamp begin(const Client& client);
  // Returns a recent horizon.
  Timestamp end(const Client& client);

 private:
  struct alignas(kCacheLine) Announcement {
    Atomic<Timestamp> live{Timestamp::Never};
    Timestamp previous{};
    std::size_t ends_until_survey = 1;
  };

  [[nodiscard]] Timestamp survey(const Client& client) const;

  std::vector<Announcement> announcements_;
  unsigned client_bits_;
  std::size_t survey_period_;
  alignas(kCacheLine) Atomic<Timestamp> horizon_;
};

}  // namespace locklab
