#include "runtime/protocols/locking/locking_transaction.h"

namespace locklab {
namespace {

const ConflictRule& record_rule_of(const LockingDesign& design) {
  if (design.record_rule != nullptr) return *design.record_rule;
  return design.records == RecordLocks::Recoverability ? recoverable_writes() : commuting_reads();
}

}  // namespace

LockingTransaction::LockingTransaction(LockingProtocol& protocol, Client& client)
    : Transaction(client),
      commits_(protocol.context().commits),
      design_(protocol.design()),
      isolation_(protocol.isolation()),
      latched_(layered() || isolation_ == Criterion::ReadUncommitted),
      record_rule_(record_rule_of(design_)),
      type_rule_(layered() ? Compatibility::Recoverable : Compatibility::Commutes),
      locker_(protocol.transaction_locks(), client),
      gaps_(locker_, [this](const Row& upper, Mode mode) { return lock_gap(upper, mode); }),
      access_(protocol.context(), client, page_locking(protocol)) {
  if (protocol.granularity().granularity != Granularity::Record)
    tables_.emplace(protocol.tables(), protocol.granularity(), locker_);
}

PageLocking LockingTransaction::page_locking(LockingProtocol& protocol) {
  switch (design_.pages) {
    case PageLocks::Short:
      return PageLocking::short_locks(protocol.context());
    case PageLocks::Nested:
      return {.manager = &protocol.operation_locks(), .rule = &shared_fetches()};
    case PageLocks::RelativeConflict:
      return {.manager = &protocol.operation_locks(), .rule = &relative_conflicts()};
    case PageLocks::UntilCommit:
      return {.transaction = &locker_, .rule = &shared_fetches()};
    case PageLocks::None:
      break;
  }
  return {};
}

void LockingTransaction::begin(const Declaration& declaration) {
  locker_.begin(declaration.submitted);
  direct_ = access_.is_direct() && !latched_ && isolation_ >= Criterion::RepeatableRead &&
            design_.records != RecordLocks::None;
}

Status LockingTransaction::read(const Row& row, Image out) {
  if (!try_lock_directly(row, kRead)) [[unlikely]]
    return lock_and_read(row, out);
  copy_image(row.image, out);
  return Status::Ok;
}

Status LockingTransaction::lock_and_read(const Row& row, Image out) {
  if (isolation_ < Criterion::RepeatableRead) [[unlikely]] {
    return latched_ ? read_under_latch(row, out) : read_under_brief_lock(row, out);
  }
  const Status status = lock(row, kRead);
  return status == Status::Ok ? read_locked(row, out) : status;
}

// If the transaction has written the record, the request is its write lock, which stays.
Status LockingTransaction::read_under_brief_lock(const Row& row, Image out) {
  wanted_ = row.id();
  const auto read = [&] { return read_locked(row, out); };
  const auto read_under_lock = [&] {
    Status status = locker_.acquire(row.control->first, record_rule_, kRead);
    if (status == Status::Ok) status = read();
    if (status == Status::Ok && locker_.latest().mode == kRead) locker_.release(locker_.latest());
    return status;
  };
  return tables_ ? tables_->read_briefly(row.table->id(), read, read_under_lock)
                 : read_under_lock();
}

Status LockingTransaction::read_under_latch(const Row& row, Image out) {
  access_.read(row, [&](ConstImage image) {
    const LockQueue latched(row.control->first);
    copy_image(image, out);
  });
  return Status::Ok;
}

// A write lock at once spares an upgrade. But a recoverable one would let it read dirty data.
Status LockingTransaction::read_for_update(const Row& row, Image out) {
  if (layered()) return read(row, out);
  if (try_lock_directly(row, kWrite)) {
    copy_image(row.image, out);
    return Status::Ok;
  }
  const Status status = lock(row, kWrite);
  return status == Status::Ok ? read_locked(row, out) : status;
}

Status LockingTransaction::write(const Row& row, ConstImage in) {
  if (!UndoLog::has_room(locker_.arena(), in) ||
      !(has_just_locked(row) || try_lock_directly(row, kWrite))) [[unlikely]]
    return lock_and_write(row, in);
  const Image record(row.image.data(), in.size());
  undo_.save_in_room(locker_.arena(), row, record);
  copy_image(in, record);
  return Status::Ok;
}

Status LockingTransaction::lock_and_write(const Row& row, ConstImage in) {
  const Status status = lock(row, kWrite);
  return status == Status::Ok ? write_locked(row, in) : status;
}

// A latched change, like a typed one, hangs its undo from its request, and so always needs one.
Status LockingTransaction::lock_under_table(const Row& row, Mode mode) {
  using enum TableLocks::RecordLock;
  return tables_->lock(row.table->id(), mode, latched_ ? Always : UnlessCovered,
                       [&] { return locker_.acquire(row.control->first, record_rule_, mode); });
}

// An insert intention guards nothing, so it needs no lock on the table.
Status LockingTransaction::lock_gap(const Row& upper, Mode mode) {
  wanted_ = upper.id();
  const auto acquire = [&] { return locker_.acquire(upper.entry().gap, gap_modes(), mode); };
  if (!tables_ || mode != kReadGap) return acquire();
  return tables_->lock(upper.table->id(), kRead, TableLocks::RecordLock::UnlessCovered, acquire);
}

Status LockingTransaction::claim(const Call& call) {
  if (!tables_) return claim_object(call);
  return tables_->lock(call.row.table->id(), call.type().mutates(call.operation) ? kWrite : kRead,
                       TableLocks::RecordLock::Always, [&] { return claim_object(call); });
}

Status LockingTransaction::claim_object(const Call& call) {
  const auto& claim = locker_.arena().make<Claim>(call.type(), call.row.key, call.operation);
  return locker_.acquire(call.row.control->first, type_rule_, Mode{}, &claim);
}

Value LockingTransaction::perform(const LockRequest& request, State state) {
  return claim_of(request)->type->apply(state, claim_of(request)->operation);
}

Status LockingTransaction::execute(Call& call, LockRequest& request) {
  const auto run = [&](Image image) {
    call.result = perform(request, payload_of(image));
    call.executed = commits_.next(client_);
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

// Locks are taken from the top down: no page is held while the operation waits for an object.
Status LockingTransaction::apply(std::span<Call> calls) {
  if (design_.objects == ObjectLocks::AsRecords) return Transaction::apply(calls);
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
    access_.pay(calls[index].row);
  }
  return Status::Ok;
}

SerialPlace LockingTransaction::order() {
  if (layered()) locker_.await_predecessors();
  return commits_.next(client_);
}

void LockingTransaction::release() {
  undo_.keep();
  release_locks();
}

void LockingTransaction::abort() {
  locker_.give_up();
  undo_.roll_back(access_);
  release_locks();
}

WaitState LockingTransaction::wait_state() const {
  return wait_state_of(locker_, wanted_, access_);
}

}  // namespace locklab
