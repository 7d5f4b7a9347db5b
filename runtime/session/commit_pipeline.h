// The one way in which every transaction commits, whoever runs it.
//
//   decide       the protocol promises the commit, or refuses it
//   order        the transaction gets its place in the serial order
//   log          its record is appended, and a flush makes that durable
//   acknowledge  its terminal is answered
//   release      it gives up its locks
//
// Writes that a protocol deferred are installed before the acknowledgement, so that a response time
// includes every write under every protocol. The variants are the same stages in other orders.
// Early release installs and releases between the append and the flush. A pseudo-commit is
// acknowledged without waiting for its place in the order.
#pragma once

#include "runtime/session/commit_log.h"
#include "runtime/transaction/transaction.h"

namespace locklab {

struct CommitOutcome {
  Status status{};  // unless it is Ok, the caller must abort the transaction
  SerialPlace order{};
  Instant durable{};  // when the log let it be answered
};

class CommitPipeline {
 public:
  // Without a log, a commit is durable at once.
  explicit CommitPipeline(Client& client, CommitLog* log = nullptr) : client_(client), log_(log) {}

  // Calls acknowledge() once, if the transaction commits. Only the log reads `accesses`.
  template <class Acknowledge>
  CommitOutcome commit(Transaction& transaction, const Accesses& accesses,
                       const Acknowledge& acknowledge) {
    CommitOutcome outcome{transaction.decide()};
    if (outcome.status != Status::Ok) return outcome;
    const bool pseudo = transaction.pseudo_committed();
    if (!pseudo) outcome.order = transaction.order();
    const auto release = [&] {
      if (pseudo) outcome.order = transaction.order();
      transaction.release();
    };

    const bool early = log_ != nullptr && log_->release() == LogRelease::Early;
    if (log_ != nullptr) outcome.durable = log_->commit(client_, accesses);
    if (log_ != nullptr && !early) await_flush(outcome.durable);
    transaction.install();
    bool released = false;
    if (early) {
      if (pseudo) transaction.await_predecessors(outcome.durable);
      released = !transaction.pseudo_committed();
      if (released) release();
      await_flush(outcome.durable);
    }
    acknowledge();
    if (!released) release();
    return outcome;
  }

  // A program that chooses to roll back answers its terminal too, on the strength of its reads.
  void roll_back(Transaction& transaction, const Accesses& accesses) {
    transaction.abort();
    if (log_ != nullptr) await_flush(log_->reads_durable_at(accesses));
  }

 private:
  void await_flush(Instant durable) {
    if (client_.now() < durable) client_.fiber().sleep_until(durable, Pause::Log);
  }

  Client& client_;
  CommitLog* log_;
};

}  // namespace locklab
