// One operation's entry in the queue of a record or page. It lives in its owner's arena.
#pragma once

#include <cstdint>

#include "runtime/base/latched_list.h"
#include "runtime/base/sync.h"
#include "runtime/locking/compatibility.h"

namespace locklab {

class Locker;

// A rule that needs more than a mode derives its description of an operation from this.
struct LockDetail {};
// Whoever holds a request may hang something derived from this on it.
struct LockAttachment {};

enum class LockState : std::uint8_t {
  Granted,    // the operation is in progress
  Completed,  // its effect is in place, so that a recoverable operation may follow it
  Waiting,
};

struct LockRequest {
  Locker* owner = nullptr;
  LockRequest* earlier = nullptr;  // of the same owner
  Atomic<Word>* queue = nullptr;
  const ConflictRule* rule = nullptr;
  const LockDetail* detail = nullptr;
  Mode mode{};
  bool converting = false;               // its owner already held the object when it asked
  Atomic<LockState> state{};             // written under the latch; its owner also reads it without
  LockRequest* next = nullptr;           // in the queue
  LockAttachment* attachment = nullptr;  // read and written under the latch
};

// Waiting requests stand in the order in which they are to be granted, and completed ones in the
// order in which they ran.
using LockQueue = LatchedList<LockRequest>;

}  // namespace locklab
