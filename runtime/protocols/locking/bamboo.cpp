// Guo, Wu, Yan and Yu, "Releasing Locks As Early As You Can: Reducing Contention of Hotspots by
// Violating Two-Phase Locking". It is wound-wait, in which a lock *retires* once its operation has
// completed.
//
// 1. A younger transaction may follow a retired lock, and read or overwrite the uncommitted value.
//    It then commits after the older one, and aborts with it if that one had written.
// 2. An older transaction wounds the younger ones in its way, retired or not. That includes those
//    which followed it, if it comes back to the record.
//
// So waits and commit dependencies all lead to older transactions, and form no cycle.
#include "runtime/protocols/locking/locking_transaction.h"
#include "runtime/protocols/registry.h"

namespace locklab {
namespace {

class RetiringRule final : public ConflictRule {
 public:
  [[nodiscard]] Compatibility between(const LockRequest& requested,
                                      const LockRequest& held) const override {
    if (requested.mode == kRead && held.mode == kRead) return Compatibility::Commutes;
    return held.owner->older_than(*requested.owner) ? Compatibility::Recoverable
                                                    : Compatibility::Conflicts;
  }
};

const RetiringRule& retiring_rule() {
  static const RetiringRule rule;
  return rule;
}

class BambooTransaction final : public LockingTransaction {
 public:
  using LockingTransaction::LockingTransaction;

  // The lock does not retire until the write that follows.
  Status read_for_update(const Row& row, Image out) override {
    const Status status = lock(row, kWrite);
    return status == Status::Ok ? read_latched(row, out) : status;
  }

  Status confirm_reads() override { return locker_.outlast_predecessors(); }

  // The undo log takes a write out from under later ones, so it need not wait for their undo.
  void abort() override {
    locker_.give_up();
    locker_.doom_followers(kWrite);
    LockingTransaction::abort();
  }
};

class Bamboo final : public LockingProtocol {
 public:
  explicit Bamboo(const ProtocolContext& context)
      : LockingProtocol(context,
                        {.records = RecordLocks::Recoverability, .record_rule = &retiring_rule()},
                        LockPolicy{.deadlocks = DeadlockPolicy::WoundWait,
                                   .grant = GrantOrder::Eldest,
                                   .timeout = timeout_of(context.settings),
                                   .sealing = Sealing::AfterPredecessors}) {}

  std::unique_ptr<Transaction> attach(Client& client) override {
    return make_transaction<BambooTransaction>(context().database, *this, client);
  }
};

}  // namespace

ProtocolInfo bamboo_protocol() {
  return {
      .name = "bamboo",
      .summary = "Wound-wait in which others may use a write before it commits, and abort with it.",
      .criterion = Criterion::StrictlySerializable,
      .settings = {timeout_setting()},
      .create = factory_of<Bamboo>()};
}

}  // namespace locklab
