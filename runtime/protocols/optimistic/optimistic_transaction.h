// What Silo and TicToc share. Each record has one stamp, whose lowest bit is a lock. A read takes
// no lock and writes nothing. A commit locks the records to be written, in key order if it has to
// wait, so it cannot deadlock; has the protocol validate; then installs each record and unlocks it
// with a new stamp.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "runtime/protocols/optimistic/write_set.h"
#include "runtime/transaction/record_access.h"
#include "runtime/transaction/scan_set.h"
#include "runtime/transaction/wait_room.h"

namespace locklab {

class OptimisticTransaction : public Transaction {
 public:
  OptimisticTransaction(const ProtocolContext& context, WaitRoom& room, Client& client);

  void begin(const Declaration& declaration) final;
  Status read(const Row& row, Image out) final;
  Status write(const Row& row, ConstImage in) final;
  Status decide() final;
  CommitOrder order() final { return validated_.order; }
  void install() final;
  ScanSet& ranges() override = 0;
  void release() final {}
  void abort() final {}
  [[nodiscard]] WaitState wait_state() const final;

  static constexpr Word kLocked = 1;

 protected:
  struct Read {
    Atomic<Word>* stamp;
    Word seen;
  };
  using Write = WriteSet::Write;
  struct Validated {
    Word stamp;  // of the records written
    CommitOrder order;
  };

  // Called with the writes locked. `ticket` orders this moment among all commits.
  virtual std::optional<Validated> validate(CommitOrder ticket) = 0;

  [[nodiscard]] std::span<const Read> reads() const { return reads_; }
  [[nodiscard]] std::span<Write> writes() { return writes_.all(); }
  [[nodiscard]] bool locked_by_another(const Read& read, Word stamp) {
    return (stamp & kLocked) != 0 && writes_.find(read.stamp) == nullptr;
  }

 private:
  void await_unlocked(const Atomic<Word>& stamp, RecordId record);
  bool read_absent(const Row& row);
  void lock_writes();
  void unlock(const Write& write, Word stamp);
  void wake_latecomers();

  WaitRoom& room_;
  CommitCounter& commits_;
  RecordAccess access_;
  Arena arena_;
  std::vector<Read> reads_;
  WriteSet writes_;
  Validated validated_{};
  std::optional<RecordId> awaited_;
};

template <class ConcreteTransaction>
using OptimisticProtocol =
    SimpleProtocol<ConcreteTransaction, WaitRoom, OptimisticTransaction::kLocked>;

}  // namespace locklab
