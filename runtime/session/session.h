// A transaction as a workload sees it. It gives each write a version of its own, and records the
// history. Only its client may use it.
#pragma once

#include <cassert>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "runtime/history/digest.h"
#include "runtime/history/history.h"
#include "runtime/session/commit_pipeline.h"
#include "runtime/session/entry_keeper.h"
#include "runtime/transaction/capabilities.h"

namespace locklab {

class Cooperation;
class Resources;
class SubtransactionPool;

struct Invocation {
  RecordId object;
  Operation operation;
  Value result = 0;
};

class Session {
 public:
  // Nothing is recorded if `history` is null, and nothing logged if `log` is.
  Session(const Database& database, Resources& resources, Client& client, Transaction& transaction,
          ClientHistory* history, CommitLog* log);

  // Programs call the following. After any status but Ok, a program returns that status.
  // REQUIRES: an image is as long as its table's.
  [[gnu::always_inline]] Status read(RecordId record, Image out) {
    const Status status = transaction_->read(locate(record), out);
    if (noting_ && status == Status::Ok) note(EventKind::Read, record, out);
    return status;
  }
  // Puts next_version() into the image first. REQUIRES: in a table with an index, the row came from
  // a Scan or a KeyedTable.
  [[gnu::always_inline]] Status write(RecordId record, Image in) {
    assert(!database_.table(record.table).indexed() || entries_->is_kept(database_.row(record)));
    in.front() = next_version_++;
    if (noting_) note(EventKind::Write, record, in);
    return transaction_->write(locate(record), in);
  }
  // Reads a record that the program means to write next.
  Status read_for_update(RecordId record, Image out);
  // Reads, calls change(), and writes. It costs a read and a write, and needs no lock upgrade.
  template <class Change>
  Status update(RecordId record, Image image, const Change& change) {
    if (const Status status = read_for_update(record, image); status != Status::Ok) return status;
    change();
    return write(record, image);
  }
  // One operation on one typed object, or on several. It fills in the results.
  Status apply(std::span<Invocation> invocations);
  Status apply(Invocation& invocation) { return apply({&invocation, 1}); }
  // Runs subtransactions 0 to count - 1, to the same effect as in that order. They run in parallel,
  // each on a session of its own, if the protocol can; and one may then be called again.
  using Child = std::function<Status(Session& session, std::size_t index)>;
  Status run_children(std::size_t count, const Child& body);
  [[nodiscard]] Version next_version() const { return Version{next_version_}; }
  void prefetch(RecordId record) const { database_.table(record.table).prefetch(record.key); }
  // The same for all of a long record. That is worth it only shortly before its use.
  void prefetch_whole(RecordId record) const {
    const Image image = database_.row(record).image;
    for (std::size_t word = 0; word < image.size(); word += Table::kLineWords)
      prefetch_line(&image[word]);
    prefetch_line(&image.back());
  }
  // A read returned something that no write can have stored. It fails the run.
  void report_damage(RecordId record) { damaged_ = record; }

  // A KeyedTable and a Scan call the following. REQUIRES: this is not a subtransaction's session.
  [[nodiscard]] const Database& database() const { return database_; }
  EntryKeeper& entries() { return *entries_; }
  RangeGuard& ranges() { return entries_->guard(); }
  void note_keys(const KeyEvent& event) {
    if (history_ != nullptr) key_events_.push_back(event);
  }
  // Spends what one read of the table costs.
  void pay_for_search(const Table& table);

  // Whoever runs programs calls the following. A wrapper passes every call on to the transaction.
  void call_through(Transaction& wrapper);
  void begin(const Declaration& declaration);
  // Calls acknowledge(Instant now) if the transaction commits, as soon as its terminal may know.
  template <class Acknowledge>
  Status commit(const Acknowledge& acknowledge) {
    if (logged_) list_accesses();
    const CommitOutcome outcome = pipeline_.commit(
        *transaction_, accesses_, [&] { acknowledge(entry_.completed = client_.now()); });
    if (outcome.status != Status::Ok) return outcome.status;
    if (history_ != nullptr) record_commit(outcome);
    end(EntryKeeper::Ending::Committed);
    return Status::Ok;
  }
  // Ends a transaction whose program returned RolledBack. It returns that too, when the terminal
  // may know. If the program's reads did not hold, it returns the cause of an abort instead.
  Status roll_back();
  void abort() {
    transaction_->abort();
    end(EntryKeeper::Ending::Aborted);
  }

  [[nodiscard]] std::optional<RecordId> damaged() const { return damaged_; }

  // A SubtransactionPool calls the following.
  void join(SubtransactionPool& pool) { pool_ = &pool; }
  Client& client() { return client_; }
  Subtransactions& nesting() { return *nesting_; }
  void forget_attempt();
  void absorb(Session& child);

 private:
  void end(EntryKeeper::Ending ending) {
    if (entries_) entries_->end(ending);
  }
  void list_accesses();
  void record_commit(const CommitOutcome& outcome);
  void note(EventKind kind, RecordId record, ConstImage image) {
    Event& event = events_.emplace_back();
    event.key = record.key;
    event.table = record.table;
    event.kind = kind;
    event.version = version_of(image);
    event.digest = digest_of(image);
  }
  // The record's last cache line is asked for now, or it would be missed after the first.
  [[nodiscard, gnu::always_inline]] Row locate(RecordId record) const {
    const Row row = database_.row(record);
    prefetch_line(&row.image.back());
    observe_work();
    return row;
  }

  const Database& database_;
  Transaction* transaction_;
  ClientHistory* history_;
  bool logged_;
  bool noting_;  // whether it keeps the events of an attempt, for the history or for the log
  Word next_version_;
  Client& client_;
  std::vector<Event> events_;  // of this attempt
  std::vector<CallEvent> call_events_;
  std::vector<KeyEvent> key_events_;
  std::unique_ptr<EntryKeeper> entries_;  // null if no table has an index
  Resources& resources_;
  std::vector<Call> calls_;
  CommittedTransaction entry_;
  SubtransactionPool* pool_ = nullptr;
  Subtransactions* nesting_;
  const Cooperation* cooperation_;
  CommitPipeline pipeline_;
  Accesses accesses_;
  std::optional<RecordId> damaged_;
};

}  // namespace locklab
