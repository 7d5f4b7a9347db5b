#include <array>
#include <utility>

#include "harness/extension/adapted_client.h"
#include "harness/extension/adapters.h"
#include "harness/extension/range_records.h"
#include "runtime/mechanisms/next_key_locks.h"
#include "runtime/protocols/locking/lock_settings.h"

namespace locklab {
namespace {

DeadlockPolicy deadlock_policy_of(const ext::ProtocolDefinition& definition) {
  using enum DeadlockPolicy;
  constexpr std::array kPolicies{Detect, NoWait, WaitDie, WoundWait, Wait};
  return kPolicies.at(raw(definition.locking.value_or(ext::OnLockConflict::DetectDeadlocks)));
}

Criterion criterion_of(ext::PromisedLevel level) {
  using enum Criterion;
  constexpr std::array kCriteria{ReadUncommitted, ReadCommitted, RepeatableRead,
                                 Snapshot,        Serializable,  StrictlySerializable};
  return kCriteria.at(raw(level));
}

// The first control word is a chain only if the protocol uses the version store.
class NoRangeGuard final : public RangeGuard {
 public:
  explicit NoRangeGuard(const VersionStore& versions) : versions_(versions) {}

  Occupancy occupancy_of(const Row& row) override {
    return versions_.used.load() ? occupancy_of_versioned(row) : RangeGuard::occupancy_of(row);
  }

 private:
  const VersionStore& versions_;
};

class AdaptedProtocol final : public Protocol {
 public:
  AdaptedProtocol(const ProtocolContext& context, const ext::ProtocolDefinition& definition)
      : inner(definition.create(context.settings)),
        guarding(definition.ranges),
        parts(context, policy_of(context.settings, definition)) {
    if (guarding == ext::RangeGuarding::AsRecords) ranges = cut_into_ranges(context.database);
  }

  std::unique_ptr<Transaction> attach(Client& client) override;
  [[nodiscard]] std::map<std::string, double> statistics() const override {
    std::map<std::string, double> figures = inner->statistics();
    if (parts.versions.used.load()) figures.merge(parts.versions.statistics());
    return figures;
  }
  [[nodiscard]] bool record_at_rest(const Control& control) const override {
    return inner->at_rest(control.first.load());
  }

  std::unique_ptr<ext::Protocol> inner;
  ext::RangeGuarding guarding;
  ToolkitParts parts;
  std::vector<TableRanges> ranges;

 private:
  static LockPolicy policy_of(const Settings& settings, const ext::ProtocolDefinition& definition) {
    LockPolicy policy = lock_policy_of(settings, deadlock_policy_of(definition));
    policy.dooming = Dooming::ByAnyone;
    return policy;
  }
};

class AdaptedTransaction final : public Transaction {
 public:
  AdaptedTransaction(AdaptedProtocol& protocol, Client& client)
      : Transaction(client),
        commits_(protocol.parts.context.commits),
        toolkit_(protocol.parts, client),
        inner_(protocol.inner->attach(toolkit_)),
        staged_(dynamic_cast<ext::StagedTransaction*>(inner_.get())),
        gap_locks_(toolkit_.locker(),
                   [this](const Row& upper, Mode mode) { return toolkit_.lock_gap(upper, mode); }),
        unguarded_(protocol.parts.versions) {
    if (protocol.guarding == ext::RangeGuarding::AsRecords)
      range_records_.emplace(protocol.ranges, client, *inner_);
    const std::array<RangeGuard*, 5> guards{range_records_ ? &*range_records_ : nullptr,
                                            &gap_locks_, &toolkit_.scans(), &toolkit_.marks(),
                                            &unguarded_};
    guard_ = guards.at(raw(protocol.guarding));
  }

  void begin(const Declaration& declaration) override {
    toolkit_.begin(declaration);
    if (range_records_) range_records_->begin();
    inner_->begin(declaration.intent, declaration.submitted);
  }
  Status read(const Row& row, Image out) override {
    if (has_range_records(row)) [[unlikely]]
      return read_with_range(row, out);
    return inner_->read(row.id(), out);
  }
  Status read_for_update(const Row& row, Image out) override {
    if (staged_ == nullptr) return read(row, out);
    const Status status = staged_->read_for_update(row.id(), out);
    return has_range_records(row) ? read_absence(status, row, out) : status;
  }
  Status write(const Row& row, ConstImage in) override { return inner_->write(row.id(), in); }
  RangeGuard& ranges() override { return *guard_; }
  Status confirm_reads() override {
    return staged_ == nullptr ? Status::Ok : staged_->confirm_reads();
  }

  // Under the short interface commit() may make writes that are final, so nothing can follow it.
  Status decide() override {
    if (staged_ == nullptr) {
      toolkit_.stop_undo_log();
      return inner_->commit();
    }
    const Status status = staged_->commit();
    return status == Status::Ok ? toolkit_.locker().seal() : status;
  }
  SerialPlace order() override {
    const std::optional<CommitOrder> own = inner_->commit_order();
    return own ? *own : commits_.next(client_);
  }
  void install() override {
    if (staged_ == nullptr) return;
    toolkit_.stop_undo_log();
    toolkit_.with_batched_wake_ups([this] { staged_->install(); });
    toolkit_.commit_versions();
  }
  void release() override {
    if (range_records_) range_records_->note_commit();
    end(ext::Ending::Committed);
  }
  void abort() override {
    if (staged_ != nullptr) {
      toolkit_.give_up();
      staged_->before_undo();
    }
    toolkit_.roll_back();
    end(ext::Ending::Aborted);
  }
  void settle() override {
    if (staged_ != nullptr) staged_->settle();
    toolkit_.settle();
  }
  [[nodiscard]] WaitState wait_state() const override { return toolkit_.wait_state(); }

 private:
  [[nodiscard]] bool has_range_records(const Row& row) const {
    return range_records_ && row.table->ordered();
  }
  // It stays out of line, so that any other read is a plain jump to the protocol's.
  [[gnu::noinline]] Status read_with_range(const Row& row, Image out) {
    return read_absence(inner_->read(row.id(), out), row, out);
  }
  Status read_absence(Status status, const Row& row, ConstImage found) {
    const bool absent = range_records_ && status == Status::Ok && !is_present(found);
    return absent ? range_records_->read_absence(row) : status;
  }
  void end(ext::Ending ending) {
    toolkit_.with_batched_wake_ups([&] { inner_->end(ending); });
    toolkit_.end();
  }

  CommitTickets& commits_;
  AdaptedClient toolkit_;
  std::unique_ptr<ext::Transaction> inner_;
  ext::StagedTransaction* staged_;  // the same, or null if it has only the short interface
  std::optional<RangeRecords> range_records_;
  NextKeyLocks gap_locks_;
  NoRangeGuard unguarded_;
  RangeGuard* guard_ = nullptr;  // one of those, or one of the toolkit's
};

std::unique_ptr<Transaction> AdaptedProtocol::attach(Client& client) {
  return std::make_unique<AdaptedTransaction>(*this, client);
}

std::vector<SettingSpec> settings_of(const ext::ProtocolDefinition& definition) {
  std::vector<SettingSpec> settings = definition.settings;
  settings.push_back(timeout_setting());
  if (!definition.locking) return settings;
  for (SettingSpec& spec : lock_policy_settings(deadlock_policy_of(definition))) {
    if (spec.key != timeout_setting().key) settings.push_back(std::move(spec));
  }
  return settings;
}

}  // namespace

ProtocolInfo adapt(const ext::ProtocolDefinition& definition) {
  ProtocolInfo info{.name = definition.name,
                    .summary = definition.summary,
                    .criterion = criterion_of(definition.level),
                    .workers = definition.waiting == ext::Waiting::BlocksThread
                                   ? Workers::OneForEachClient
                                   : Workers::Shared,
                    .settings = settings_of(definition),
                    .create = factory_of<AdaptedProtocol>(definition)};
  info.complete = [definition, specs = info.settings](Settings& settings) {
    if (definition.locking == ext::OnLockConflict::TimeOut) require_timeout(settings);
    settings.set_defaults(specs);
    definition.create(settings);  // refuses bad settings before anything runs
  };
  return info;
}

}  // namespace locklab
