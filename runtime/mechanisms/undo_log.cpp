#include "runtime/mechanisms/undo_log.h"

#include <utility>

namespace locklab {
namespace {

using Change = UndoLog::Change;

Change* change_of(const LockRequest& request) { return static_cast<Change*>(request.attachment); }

void redo(const Change& change, Image image) {
  const Claim& claim = *claim_of(*change.request);
  claim.type->replay(payload_of(image), claim.operation, change.result);
}

void undo(Change& change, Image image) {
  if (change.request == nullptr) return copy_image(change.before(), image);
  const LockQueue latched(*change.request->queue);
  change.request->attachment = nullptr;
  // Its own later changes have been undone already.
  if (!latched.may_have_holders_besides(*change.request->owner))
    return copy_image(change.before(), image);
  for (const LockRequest* later = change.request->next; later != nullptr; later = later->next) {
    Change* above = change_of(*later);
    if (above == nullptr) continue;
    copy_image(change.before(), above->before());
    if (later->detail == nullptr) return;  // a blind write hides all that lies under it
    redo(*above, change.before());
  }
  copy_image(change.before(), image);
}

}  // namespace

void UndoLog::roll_back(RecordAccess& access) {
  for (; latest_ != nullptr; latest_ = latest_->earlier) {
    access.repair(latest_->row(), [&](Image image) { undo(*latest_, image); });
  }
  has_operations_ = false;
}

void UndoLog::keep_operations() {
  Change* oldest = nullptr;  // the links are turned round, to go in the order in which they ran
  while (latest_ != nullptr)
    oldest = std::exchange(latest_, std::exchange(latest_->earlier, oldest));
  for (const Change* change = oldest; change != nullptr; change = change->earlier) {
    if (change->request == nullptr || change->request->detail == nullptr) continue;
    LockRequest& request = *change->request;
    const LockQueue latched(*request.queue);
    request.attachment = nullptr;
    if (!latched.may_have_holders_besides(*request.owner)) continue;
    for (const LockRequest* under = request.previous; under != nullptr; under = under->previous) {
      if (Change* below = change_of(*under)) redo(*change, below->before());
    }
  }
  has_operations_ = false;
}

}  // namespace locklab
