// Locks on the few coarse objects at the top of a hierarchy, such as tables.
//
// Nearly every transaction takes an intention lock on such an object, and nearly none takes a
// strong one: S, U, SIX or X. So, as on PostgreSQL's fast path, a client keeps its intention locks
// in words of its own, and no cache line is written by all.
//
// 1. An object is *closed* from the first strong request until the last strong locker has ended.
//    Whoever closes it moves every client's intention lock into its queue, under that queue's
//    latch. While it is closed, intention locks are taken in the queue like any others.
// 2. A client writes its word and then reads `closed`; the closer writes `closed` and then reads
//    the words. Both are sequentially consistent, so no intention lock escapes both.
// 3. Words are moved only while no strong lock is held or awaited. So one that is moved is granted,
//    even if its client has since seen the object closed.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "runtime/locking/lock_manager.h"

namespace locklab {

class IntentionLocker;

// What the clients share.
class CoarseObjects {
 public:
  // Closing an object reads every client's word, which is wasted if nobody takes intention locks.
  enum class FastPath : std::uint8_t { Off, On };
  CoarseObjects(std::size_t count, FastPath fast_path);

  [[nodiscard]] std::size_t size() const { return objects_.size(); }
  // REQUIRES: no client is running.
  [[nodiscard]] bool at_rest() const;

 private:
  friend class IntentionLocker;
  struct Object {
    alignas(kCacheLine) Atomic<bool> closed;
    alignas(kCacheLine) Atomic<Word> queue;
    std::uint32_t strong_lockers = 0;  // under the queue's latch
  };

  FastPath fast_path_;
  std::vector<Object> objects_;
  std::vector<IntentionLocker*> lockers_;
};

// One client's locks on the coarse objects, in the modes of hierarchy_modes().
class IntentionLocker {
 public:
  // REQUIRES: no client is running yet.
  IntentionLocker(CoarseObjects& shared, Locker& locker);
  IntentionLocker(const IntentionLocker&) = delete;
  IntentionLocker& operator=(const IntentionLocker&) = delete;

  [[nodiscard]] bool holds(std::size_t object, Mode mode) const {
    return holds_[object].covered.has(mode);
  }
  // As Locker::acquire(), but it may change the locker's latest() even if it fails.
  Status acquire(std::size_t object, Mode mode) {
    return holds(object, mode) ? Status::Ok : strengthen(object, mode);
  }
  // REQUIRES: there is no fast path, and the locker's latest() is its lock on this object.
  void release_latest(std::size_t object);
  // Ends the transaction, in place of the locker's own release_all(). REQUIRES: the transaction
  // touches no more data, since its intention locks may go before the locks under them.
  void release_all();

 private:
  enum class Local : std::uint8_t { None, IntentionShared, IntentionExclusive, Moved };
  struct alignas(kCacheLine) Hold {
    Atomic<Local> local;
    // These are the client's own.
    std::optional<Mode> mode;
    ModeSet covered;
    bool touched = false;
    bool queued = false;  // it goes through the queue for the rest of the transaction
    bool strong = false;  // it is counted among the object's strong lockers
    LockRequest stand_in;
  };

  static Local local_form(std::optional<Mode> mode);
  Status strengthen(std::size_t object, Mode mode);
  bool try_locally(std::size_t object, Mode mode);
  void prepare_queue(std::size_t object, Mode mode);
  void move_to_queue(std::size_t object, LockQueue& queue);
  void give_up_word(std::size_t object);

  CoarseObjects& shared_;
  Locker& locker_;
  const CompatibilityTable& rule_ = hierarchy_modes();
  std::vector<Hold> holds_;  // by object
  std::vector<std::size_t> touched_;
};

}  // namespace locklab
