#include <stdexcept>
#include <utility>

#include "harness/extension/adapters.h"
#include "harness/extension/range_records.h"
#include "runtime/transaction/record_access.h"
#include "runtime/transaction/undo_log.h"
#include "runtime/transaction/wait_room.h"

namespace locklab {
namespace {

class AdaptedClient final : public ext::Client {
 public:
  AdaptedClient(const ProtocolContext& context, WaitRoom& room, locklab::Client& client)
      : database_(context.database),
        room_(room),
        client_(client),
        timeout_(timeout_of(context.settings)),
        exploring_(client.fiber().runs_in_random_order()),
        access_(context, client) {}

  [[nodiscard]] ClientId id() const override { return client_.id(); }
  [[nodiscard]] Instant now() const override { return client_.fiber().now(); }

  void read(RecordId record, Image out) override {
    access_.read(locate(record, out), [&](ConstImage image) { copy_racing(image, out); });
  }
  void write(RecordId record, ConstImage in) override {
    const Row row = locate(record, in);
    access_.write(row, [&](Image image) {
      if (undoable_) undo_.save(arena_, row, image, nullptr);
      copy_racing(in, image);
    });
  }

  Word load(RecordId record) override { return word_of(record).load(); }
  void store(RecordId record, Word word) override {
    Atomic<Word>& own = word_of(record);
    own.store(word);
    room_.notify(client_, own);
  }
  bool replace(RecordId record, Word expected, Word desired) override {
    Atomic<Word>& own = word_of(record);
    if (!own.replace(expected, desired)) return false;
    room_.notify(client_, own);
    return true;
  }

  Status wait(RecordId record, const std::function<bool(Word)>& ready) override {
    const Atomic<Word>& own = word_of(record);
    if (ready(own.load())) return Status::Ok;
    awaited_ = record;
    const Wake wake =
        room_.wait(client_, own, [&] { return ready(own.load()); }, client_.deadline(timeout_));
    awaited_.reset();
    return wake == Wake::TimedOut ? Status::Timeout : Status::Ok;
  }
  void count_block() override { client_.count_block(); }

  void start_undo_log() {
    undo_.keep();
    arena_.reset();
    undoable_ = true;
  }
  void stop_undo_log() { undoable_ = false; }
  void roll_back() { undo_.roll_back(access_); }

  [[nodiscard]] WaitState wait_state() const {
    return access_.with_page_wait({.awaited = awaited_});
  }

 private:
  // The conformance suite cannot see into a program's own code, so it switches clients here.
  Row locate(RecordId record) {
    if (exploring_) client_.fiber().yield();
    return database_.row(record);
  }
  Row locate(RecordId record, ConstImage image) {
    const Row row = locate(record);
    if (row.image.size() == image.size()) return row;
    throw std::length_error("the protocol passed an image of the wrong length");
  }
  Atomic<Word>& word_of(RecordId record) { return locate(record).control->first; }

  const Database& database_;
  WaitRoom& room_;
  locklab::Client& client_;
  WaitLimit timeout_;
  bool exploring_;
  bool undoable_ = false;
  RecordAccess access_;
  Arena arena_;
  UndoLog undo_;
  std::optional<RecordId> awaited_;
};

class AdaptedTransaction final : public Transaction {
 public:
  AdaptedTransaction(const ProtocolContext& context, ext::Protocol& protocol, WaitRoom& room,
                     std::vector<TableRanges>& ranges, Client& client)
      : Transaction(client),
        commits_(context.commits),
        adapted_(context, room, client),
        inner_(protocol.attach(adapted_)),
        ranges_(ranges, client, *inner_) {}

  void begin(const Declaration& declaration) override {
    adapted_.start_undo_log();
    ranges_.begin();
    inner_->begin(declaration.intent, declaration.submitted);
  }
  Status read(const Row& row, Image out) override {
    const Status status = inner_->read(row.id(), out);
    const bool absent = status == Status::Ok && row.table->ordered() && !is_present(out);
    return absent ? ranges_.read_absence(row) : status;
  }
  Status write(const Row& row, ConstImage in) override { return inner_->write(row.id(), in); }
  RangeGuard& ranges() override { return ranges_; }
  Status decide() override {
    adapted_.stop_undo_log();
    return inner_->commit();
  }
  CommitOrder order() override {
    const std::optional<CommitOrder> own = inner_->commit_order();
    return own ? *own : commits_.next();
  }
  void release() override {
    ranges_.note_commit();
    inner_->end(ext::Ending::Committed);
  }
  void abort() override {
    adapted_.roll_back();
    inner_->end(ext::Ending::Aborted);
  }
  [[nodiscard]] WaitState wait_state() const override { return adapted_.wait_state(); }

 private:
  CommitCounter& commits_;
  AdaptedClient adapted_;
  std::unique_ptr<ext::Transaction> inner_;
  RangeRecords ranges_;
};

class AdaptedProtocol final : public Protocol {
 public:
  AdaptedProtocol(const ProtocolContext& context, const ext::ProtocolDefinition& definition)
      : context_(context),
        inner_(definition.create(context.settings)),
        room_(context.clients),
        ranges_(cut_into_ranges(context.database)) {}

  std::unique_ptr<Transaction> attach(Client& client) override {
    return std::make_unique<AdaptedTransaction>(context_, *inner_, room_, ranges_, client);
  }
  [[nodiscard]] std::map<std::string, double> statistics() const override {
    return inner_->statistics();
  }
  [[nodiscard]] bool record_at_rest(const Control& control) const override {
    return inner_->at_rest(control.first.load());
  }

 private:
  const ProtocolContext& context_;
  std::unique_ptr<ext::Protocol> inner_;
  WaitRoom room_;
  std::vector<TableRanges> ranges_;
};

}  // namespace

ProtocolInfo adapt(const ext::ProtocolDefinition& definition) {
  ProtocolInfo info{.name = definition.name,
                    .summary = definition.summary,
                    .workers = definition.waiting == ext::Waiting::BlocksThread
                                   ? Workers::OneForEachClient
                                   : Workers::Shared,
                    .settings = definition.settings,
                    .create = factory_of<AdaptedProtocol>(definition)};
  info.settings.push_back(timeout_setting());
  info.complete = [create = definition.create, specs = info.settings](Settings& settings) {
    settings.set_defaults(specs);
    create(settings);  // refuses bad settings before anything runs
  };
  return info;
}

}  // namespace locklab
