#include "runtime/protocols/locking/semantic_transaction.h"

namespace locklab {

// Locks are taken from the top down: no page is held while the operation waits for an object.
Status SemanticTransaction::apply(std::span<Call> calls) {
  claimed_.clear();
  for (const Call& call : calls) {
    wanted_ = call.row.id();
    if (const Status status = claim(call); status != Status::Ok) return status;
    claimed_.push_back(&locker_.latest());
  }
  // Nested locking holds every page to the operation's end. ML-RC frees each one as soon as the
  // operation is in its completed state there.
  const RecordAccess::Retention retention(access_, design_.pages == PageLocks::Nested);
  for (std::size_t index = 0; index < calls.size(); ++index) {
    if (const Status status = execute(calls[index], *claimed_[index]); status != Status::Ok)
      return status;
  }
  return Status::Ok;
}

// A change hangs its undo from its request, and so needs one even under a table lock.
Status SemanticTransaction::claim(const Call& call) {
  if (!tables_) return claim_object(call);
  return tables_->lock(call.row.table->id(), call.type().mutates(call.operation) ? kWrite : kRead,
                       TableLocks::RecordLock::Always, [&] { return claim_object(call); });
}

Status SemanticTransaction::claim_object(const Call& call) {
  const auto& claim = locker_.arena().make<Claim>(call.type(), call.row.key, call.operation);
  return locker_.acquire(call.row.control->state, type_rule_, Mode{}, &claim);
}

Value SemanticTransaction::perform(const LockRequest& request, State state) {
  return claim_of(request)->type->apply(state, claim_of(request)->operation);
}

Status SemanticTransaction::execute(Call& call, LockRequest& request) {
  const auto run = [&](Image image) {
    call.result = perform(request, payload_of(image));
    call.executed = context_.commits.next(client_);
  };
  if (!call.type().mutates(call.operation)) {
    return access_.inspect(call.row,
                           [&](Image image) { locker_.complete(request, [&] { run(image); }); });
  }
  return access_.modify(call.row, [&](Image image) {
    locker_.complete(request, [&] {
      UndoLog::Change& change = undo_.save(locker_.arena(), call.row, image, &request);
      run(image);
      change.result = call.result;
    });
  });
}

}  // namespace locklab
