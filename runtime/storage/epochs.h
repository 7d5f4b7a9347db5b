// Tells when every transaction that was running at some moment has ended, so that what it might
// still refer to can be used again. This is Fraser's epoch-based reclamation.
//
// Thread safety: join() is for set-up, on one thread. The rest may be called from any thread.
//
// 1. A participant announces the current epoch before it touches anything, and withdraws the
//    announcement when it has finished.
// 2. A survey starts a new epoch and then reads the announcements. A participant that it finds idle
//    has yet to touch anything, and will see all that was done in earlier epochs.
// 3. So whoever changes something, and then reads now(), knows that nobody can depend on the old
//    state once that epoch has passed.
#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>

#include "locklab/types.h"
#include "runtime/base/sync.h"

namespace locklab {

enum class Epoch : std::uint64_t { None = 0, Never = ~std::uint64_t{0} };

class Epochs {
 public:
  // Only its own client calls a participant.
  class alignas(kCacheLine) Participant {
   public:
    explicit Participant(const Epochs& epochs) : epochs_(epochs) {}

    void enter() { announced_.store(epochs_.now()); }
    void leave() { announced_.store(Epoch::Never, std::memory_order_release); }
    // Whether that epoch cannot pass before it has left.
    [[nodiscard]] bool holds_back(Epoch epoch) const { return announced_.load() <= epoch; }

   private:
    friend class Epochs;
    const Epochs& epochs_;
    Atomic<Epoch> announced_{Epoch::Never};
  };

  Participant& join() { return participants_.emplace_back(*this); }
  [[nodiscard]] std::size_t participants() const { return participants_.size(); }

  [[nodiscard]] Epoch now() const { return Epoch{current_.load()}; }
  // As of a recent survey.
  [[nodiscard]] bool has_passed(Epoch epoch) const {
    return epoch < horizon_.load(std::memory_order_acquire);
  }

  // Racing surveys may set the horizon back a little; an old horizon is still a true one.
  void survey() {
    Epoch oldest{current_.fetch_add(1) + 1};
    for (const Participant& other : participants_)
      oldest = std::min(oldest, other.announced_.load());
    horizon_.store(oldest, std::memory_order_release);
  }

 private:
  std::deque<Participant> participants_;
  alignas(kCacheLine) Atomic<std::uint64_t> current_{1};
  Atomic<Epoch> horizon_;
};

}  // namespace locklab
