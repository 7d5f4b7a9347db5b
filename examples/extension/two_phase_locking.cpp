// Strict two-phase locking on locklab's lock manager, with deadlocks left to a timeout. It does
// what the built-in 2pl-timeout does. Start here if your protocol decides who may lock what.
#include <locklab/toolkit.h>

namespace {

using namespace locklab;

class LockingTransaction final : public ext::StagedTransaction {
 public:
  explicit LockingTransaction(ext::Toolkit& toolkit) : toolkit_(toolkit) {}

  Status read(RecordId record, std::span<Word> out) override {
    return read_under(locks::Mode::Shared, record, out);
  }
  // Two updaters that both began with a shared lock would deadlock.
  Status read_for_update(RecordId record, std::span<Word> out) override {
    return read_under(locks::Mode::Exclusive, record, out);
  }
  // The write is made in place. locklab undoes it if the transaction aborts.
  Status write(RecordId record, std::span<const Word> in) override {
    const Status status = toolkit_.lock(record, locks::Mode::Exclusive);
    if (status == Status::Ok) toolkit_.write(record, in);
    return status;
  }

  Status commit() override { return Status::Ok; }
  // locklab releases the locks after this.
  void end(ext::Ending /*ending*/) override {}

 private:
  Status read_under(locks::Mode mode, RecordId record, std::span<Word> out) {
    const Status status = toolkit_.lock(record, mode);
    if (status == Status::Ok) toolkit_.read(record, out);
    return status;
  }

  ext::Toolkit& toolkit_;
};

class TwoPhaseLocking final : public ext::StagedProtocol {
 public:
  std::unique_ptr<ext::StagedTransaction> attach_to(ext::Toolkit& toolkit) override {
    return std::make_unique<LockingTransaction>(toolkit);
  }
};

}  // namespace

ext::ProtocolDefinition two_phase_locking() {
  return {.name = "my-2pl",
          .summary = "Two-phase locking that leaves deadlocks to a timeout.",
          .create = [](const Settings&) { return std::make_unique<TwoPhaseLocking>(); },
          .level = ext::PromisedLevel::StrictlySerializable,
          .locking = ext::OnLockConflict::TimeOut,
          .ranges = ext::RangeGuarding::NextKeyLocks};
}
