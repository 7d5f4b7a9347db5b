// What became of a schedule. Transactions and items are indexed as in the Schedule.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "harness/schedule/schedule.h"
#include "locklab/status.h"

namespace locklab {

enum class Fate : std::uint8_t { Active, Waiting, PseudoCommitted, Committed, Aborted };

struct TransactionOutcome {
  Fate fate = Fate::Active;
  Status cause = Status::Ok;  // of an abort; Ok if the schedule asked for it
  std::vector<Value> reads;   // and the results of typed operations
  std::vector<ScannedRows> scans;
  bool waited = false;  // in an operation
  std::vector<std::size_t> waits_for;
  std::vector<std::size_t> follows;  // live transactions that it must commit after
  Value import_limit = 0;            // as declared, if the protocol's criterion allows one

  [[nodiscard]] bool ended() const { return fate == Fate::Committed || fate == Fate::Aborted; }
  [[nodiscard]] bool will_commit() const {
    return fate == Fate::Committed || fate == Fate::PseudoCommitted;
  }
};

// One line of a trace.
struct Happening {
  enum class Kind : std::uint8_t {
    Ran,      // `others` are the transactions that it newly follows
    Resumed,  // the same, after a wait
    Waits,    // for `others`
    AwaitsGroup,
    HeldBack,
    Skipped,
    NotWaiting,       // a timeout with nothing to end
    PseudoCommitted,  // until `others` end
    Committed,
    Aborted,  // `others` is the cycle, if there was one
  };

  Kind kind{};
  std::size_t step = 0;
  Value value = 0;  // that a read returned
  Status cause = Status::Ok;
  std::vector<std::size_t> others;
  ScannedRows rows;  // that a scan returned
};

struct Outcome {
  std::vector<TransactionOutcome> transactions;  // when the steps ran out
  std::vector<std::size_t> commit_order;         // real commits, up to then
  // After the unfinished transactions were then aborted, and the pseudo-committed ones committed.
  std::vector<Word> final;  // laid out as Schedule::initial_state()
  KeyedRows final_rows;
  std::optional<std::string> leftover;  // a transaction that would not end, or what stayed behind
  std::vector<Happening> trace;
  std::vector<std::size_t> group_operations;  // steps of groups' members, as they ran
};

}  // namespace locklab
