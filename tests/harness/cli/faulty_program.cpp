// locklab with one more protocol, which has the fault that its setting names. A fault that never
// ends first says "trapped" on standard error.
#include <csignal>
#include <cstdio>
#include <random>

#include "locklab/locklab.h"
#include "locklab/toolkit.h"

namespace {

using namespace locklab;

void announce_trap() { static_cast<void>(std::fputs("trapped\n", stderr)); }

[[noreturn]] void loop_for_ever() {
  announce_trap();
  for (std::atomic<Word> turns = 0;; ++turns) {
  }
}

// Apart from its fault it is two-phase locking.
class FaultyTransaction final : public ext::StagedTransaction {
 public:
  FaultyTransaction(ext::Toolkit& toolkit, std::string fault)
      : toolkit_(toolkit), fault_(std::move(fault)) {}

  Status read(RecordId record, std::span<Word> out) override {
    const Status status =
        fault_ == "unlocked-read" ? Status::Ok : toolkit_.lock(record, locks::Mode::Shared);
    if (status == Status::Ok) toolkit_.read(record, out);
    if (fault_ == "spin") spin_on(record);
    return status;
  }
  Status write(RecordId record, std::span<const Word> in) override {
    const Status status = toolkit_.lock(record, locks::Mode::Exclusive);
    if (status == Status::Ok) toolkit_.write(record, in);
    return status;
  }
  Status commit() override {
    if (fault_ == "loop") loop_for_ever();
    if (fault_ == "block") block_thread();
    if (fault_ == "crash") static_cast<void>(std::raise(SIGSEGV));
    return fault_ == "chance" && std::random_device()() % 2 == 0 ? Status::Conflict : Status::Ok;
  }
  void end(ext::Ending /*ending*/) override {}

 private:
  void spin_on(RecordId record) {
    announce_trap();
    while (toolkit_.word(record).load() == 0) {
    }
  }
  static void block_thread() {
    announce_trap();
    std::atomic<bool>(false).wait(false);
  }

  ext::Toolkit& toolkit_;
  std::string fault_;
};

class FaultyProtocol final : public ext::StagedProtocol {
 public:
  explicit FaultyProtocol(const Settings& settings) : fault_(settings.text("faulty.fault")) {}

  std::unique_ptr<ext::StagedTransaction> attach_to(ext::Toolkit& toolkit) override {
    if (fault_ == "loop-in-attach") loop_for_ever();
    return std::make_unique<FaultyTransaction>(toolkit, fault_);
  }

 private:
  std::string fault_;
};

}  // namespace

int main(int argc, char** argv) {
  const SettingSpec fault{.key = "faulty.fault",
                          .type = SettingType::Choice,
                          .fallback = "none",
                          .words = {"none", "unlocked-read", "chance", "crash", "spin", "loop",
                                    "block", "loop-in-attach"}};
  const ext::ProtocolDefinition faulty{
      .name = "faulty",
      .settings = {fault},
      .create = [](const Settings& given) { return std::make_unique<FaultyProtocol>(given); },
      .locking = ext::OnLockConflict::DetectDeadlocks,
      .ranges = ext::RangeGuarding::NextKeyLocks};
  return ext::run_program(argc, argv, {.protocols = {faulty}});
}
