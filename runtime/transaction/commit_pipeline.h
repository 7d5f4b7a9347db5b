// The one way in which every transaction commits, whoever runs it.
//
//   decide       the protocol promises the commit, or refuses it
//   order        the transaction gets its place in the serial order
//   log          the commit becomes durable
//   acknowledge  its terminal is answered
//   release      it gives up its locks
//
// Writes that a protocol deferred are installed just before the acknowledgement, so that a response
// time includes every write under every protocol. Pseudo-commit is the same stages in another
// order: the transaction is acknowledged first, and then waits for its place.
#pragma once

#include "runtime/transaction/transaction.h"

namespace locklab {

struct CommitOutcome {
  Status status{};  // unless it is Ok, the caller must abort the transaction
  CommitOrder order{};
};

class CommitPipeline {
 public:
  // Calls acknowledge() once, if the transaction commits.
  template <class Acknowledge>
  CommitOutcome commit(Transaction& transaction, const Acknowledge& acknowledge) {
    CommitOutcome outcome{transaction.decide()};
    if (outcome.status != Status::Ok) return outcome;
    const bool pseudo = transaction.pseudo_committed();
    if (!pseudo) outcome.order = transaction.order();
    log();
    transaction.install();
    acknowledge();
    if (pseudo) outcome.order = transaction.order();
    transaction.release();
    return outcome;
  }

 private:
  // No log is emulated, so a commit is durable at once.
  static void log() {}
};

}  // namespace locklab
