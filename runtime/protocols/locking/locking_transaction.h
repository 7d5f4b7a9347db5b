// One client of a locking protocol. Protocols that only change who may lock what derive from it.
#pragma once

#include <optional>
#include <vector>

#include "runtime/mechanisms/next_key_locks.h"
#include "runtime/mechanisms/undo_log.h"
#include "runtime/protocols/locking/locking_protocol.h"

namespace locklab {

class LockingTransaction : public Transaction {
 public:
  LockingTransaction(LockingProtocol& protocol, Client& client);

  void begin(const Declaration& declaration) override;
  Status read(const Row& row, Image out) override;
  Status write(const Row& row, ConstImage in) override;
  Status read_for_update(const Row& row, Image out) override;
  Status apply(std::span<Call> calls) override;
  RangeGuard& ranges() override { return is_weak_level(isolation_) ? unguarded_ : gaps_; }
  Status decide() override { return locker_.seal(); }
  [[nodiscard]] bool pseudo_committed() const override {
    return layered() && locker_.has_predecessor();
  }
  void await_predecessors(Instant deadline) override { locker_.await_predecessors(deadline); }
  SerialPlace order() override;
  void release() override;
  void abort() override;
  [[nodiscard]] WaitState wait_state() const override;

 protected:
  // A read or a write is a lock, and then one of the two that follow.
  [[gnu::always_inline]] Status lock(const Row& row, Mode mode) {
    wanted_ = row.id();
    if (design_.records == RecordLocks::None) return Status::Ok;
    if (needs_table_lock(row, mode)) return lock_under_table(row, mode);
    return locker_.acquire(row.control->first, record_rule_, mode);
  }
  [[gnu::always_inline]] Status read_locked(const Row& row, Image out) {
    const Status status = access_.inspect(
        row, [&](ConstImage image) { take_effect([&] { copy_image(image, out); }); });
    if (status == Status::Ok) access_.pay(row);
    return status;
  }
  [[gnu::always_inline]] Status write_locked(const Row& row, ConstImage in) {
    const Status status = access_.modify(row, [&](Image image) {
      take_effect([&] {
        undo_.save(locker_.arena(), row, image, latched_ ? &locker_.latest() : nullptr);
        copy_image(in, image);
      });
    });
    if (status == Status::Ok) access_.pay_write(row);
    return status;
  }
  // Reads what the record holds, and completes no request.
  Status read_under_latch(const Row& row, Image out);

  virtual Status lock_gap(const Row& upper, Mode mode);

  // Locks for one typed operation; the request is then locker().latest(), with a claim. The first
  // locks the table, if need be, and calls the second.
  virtual Status claim(const Call& call);
  virtual Status claim_object(const Call& call);
  // Runs it. This is called under the queue's latch. It may choose among nondeterministic results.
  virtual Value perform(const LockRequest& request, State state);

  Locker& locker() { return locker_; }
  [[nodiscard]] const Locker& locker() const { return locker_; }

 private:
  // Whether uncommitted writes can lie on top of each other.
  [[nodiscard]] bool layered() const { return design_.records == RecordLocks::Recoverability; }
  PageLocking page_locking(LockingProtocol& protocol);
  template <class Action>
  [[gnu::always_inline]] void take_effect(const Action& action) {
    latched_ ? complete_latest(action) : action();
  }
  template <class Action>
  [[gnu::noinline]] void complete_latest(const Action& action) {
    locker_.complete(locker_.latest(), action);
  }
  [[nodiscard, gnu::always_inline]] bool needs_table_lock(const Row& row, Mode mode) const {
    return tables_ && !tables_->needs_nothing(row.table->id(), mode);
  }
  // Takes a lock that nobody else wants, where that and a copy are all that an operation needs.
  [[gnu::always_inline]] bool try_lock_directly(const Row& row, Mode mode) {
    return direct_ && !needs_table_lock(row, mode) &&
           locker_.try_acquire_alone(row.control->first, record_rule_, mode);
  }
  // The write of an update comes straight after its read.
  [[nodiscard]] bool has_just_locked(const Row& row) const {
    return locker_.latest().queue == &row.control->first && locker_.latest().mode == kWrite &&
           direct_ && !needs_table_lock(row, kWrite) && locker_.fate() == Status::Ok;
  }
  [[gnu::noinline]] Status lock_and_read(const Row& row, Image out);
  [[gnu::noinline]] Status lock_and_write(const Row& row, ConstImage in);
  Status read_under_brief_lock(const Row& row, Image out);
  Status lock_under_table(const Row& row, Mode mode);
  Status execute(Call& call, LockRequest& request);
  void release_locks() { tables_ ? tables_->release_all() : locker_.release_all(); }

  CommitTickets& commits_;
  LockingDesign design_;
  Criterion isolation_;
  // Whether others may touch a record that this transaction has locked. It is then read, changed
  // and restored only under its queue's latch.
  bool latched_;
  bool direct_ = false;
  const ConflictRule& record_rule_;
  TypeRule type_rule_;
  Locker locker_;
  std::optional<TableLocks> tables_;  // absent if tables are not locked
  NextKeyLocks gaps_;
  RangeGuard unguarded_;
  RecordAccess access_;
  UndoLog undo_;
  std::vector<LockRequest*> claimed_;  // by the current operation
  RecordId wanted_;
};

}  // namespace locklab
