#include "runtime/locking/intention_locks.h"

#include <algorithm>
#include <utility>

namespace locklab {
namespace {

bool is_intention(Mode mode) { return mode == kIntentionShared || mode == kIntentionExclusive; }

}  // namespace

CoarseObjects::CoarseObjects(std::size_t count, FastPath fast_path)
    : fast_path_(fast_path), objects_(count) {}

bool CoarseObjects::at_rest() const {
  return std::all_of(objects_.begin(), objects_.end(), [](const Object& object) {
    return object.queue.load() == 0 && !object.closed.load();
  });
}

IntentionLocker::IntentionLocker(CoarseObjects& shared, Locker& locker)
    : shared_(shared), locker_(locker), holds_(shared.objects_.size()) {
  shared.lockers_.push_back(this);
}

IntentionLocker::Local IntentionLocker::local_form(std::optional<Mode> mode) {
  if (!mode) return Local::None;
  return mode == kIntentionShared ? Local::IntentionShared : Local::IntentionExclusive;
}

bool IntentionLocker::try_locally(std::size_t object, Mode mode) {
  Hold& hold = holds_[object];
  if (hold.queued || !is_intention(mode)) return false;
  const Local before = local_form(hold.mode);
  const Local after = local_form(mode);
  if (!hold.local.replace(before, after)) return false;
  return !shared_.objects_[object].closed.load() || !hold.local.replace(after, before);
}

// Any client may call this, with the object's queue latched.
void IntentionLocker::move_to_queue(std::size_t object, LockQueue& queue) {
  Hold& hold = holds_[object];
  Local seen{};
  do {
    seen = hold.local.load();
    if (seen == Local::None || seen == Local::Moved) return;
  } while (!hold.local.replace(seen, Local::Moved));
  hold.stand_in = {.queue = &shared_.objects_[object].queue,
                   .rule = &rule_,
                   .mode = seen == Local::IntentionShared ? kIntentionShared : kIntentionExclusive};
  locker_.add_stand_in(queue, hold.stand_in);
}

void IntentionLocker::give_up_word(std::size_t object) {
  Hold& hold = holds_[object];
  if (hold.local.exchange(Local::None) == Local::Moved)
    locker_.adopt(shared_.objects_[object].queue, hold.stand_in);
}

void IntentionLocker::prepare_queue(std::size_t object, Mode mode) {
  Hold& hold = holds_[object];
  CoarseObjects::Object& shared = shared_.objects_[object];
  {
    LockQueue queue = locker_.latch(shared.queue);
    if (!is_intention(mode) && !std::exchange(hold.strong, true) && shared.strong_lockers++ == 0) {
      shared.closed.store(true);
      for (IntentionLocker* other : shared_.lockers_) other->move_to_queue(object, queue);
    }
    move_to_queue(object, queue);
  }
  give_up_word(object);
  hold.queued = true;
}

Status IntentionLocker::strengthen(std::size_t object, Mode mode) {
  Hold& hold = holds_[object];
  if (!std::exchange(hold.touched, true)) touched_.push_back(object);
  if (hold.mode) mode = rule_.lattice()->join(*hold.mode, mode);
  const bool fast_path = shared_.fast_path_ == CoarseObjects::FastPath::On;
  if (!fast_path || !try_locally(object, mode)) {
    if (fast_path) prepare_queue(object, mode);
    const Status status = locker_.acquire(shared_.objects_[object].queue, rule_, mode);
    if (status != Status::Ok) return status;
  }
  hold.mode = mode;
  hold.covered = rule_.lattice()->covered_by(mode);
  return Status::Ok;
}

void IntentionLocker::release_latest(std::size_t object) {
  locker_.release(locker_.latest());
  holds_[object].mode.reset();
  holds_[object].covered = {};
}

void IntentionLocker::release_all() {
  for (const std::size_t object : touched_) give_up_word(object);
  locker_.release_all();
  for (const std::size_t object : touched_) {
    Hold& hold = holds_[object];
    hold.mode.reset();
    hold.covered = {};
    hold.touched = hold.queued = false;
    if (!std::exchange(hold.strong, false)) continue;
    CoarseObjects::Object& shared = shared_.objects_[object];
    const LockQueue latched(shared.queue);
    if (--shared.strong_lockers == 0) shared.closed.store(false);
  }
  touched_.clear();
}

}  // namespace locklab
