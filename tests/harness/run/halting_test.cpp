// A run can be left at any moment, and says why it had to be. AddressSanitizer checks the leaving.
#include <atomic>
#include <latch>

#include "runtime/base/at_scope_end.h"
#include "tests/support/catch.h"
#include "tests/support/runs.h"
#include "tests/support/wrapped_protocol.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

enum class TrappedCall : std::uint8_t {
  Begin,
  Read,
  ReadForUpdate,
  Write,
  Apply,
  Decide,
  Order,
  Install,
  Release,
  Abort,
  Settle,
};
constexpr int kCalls = raw(TrappedCall::Settle) + 1;

struct Trap {
  TrappedCall call{};
  std::atomic<int> calls_left = 0;  // before one is trapped
  std::atomic<bool> sprung = false;
  std::atomic<int> transactions = 0;  // that exist
  std::atomic<int> transactions_at_unwinding = 0;
};

// One client stops for ever before one call, and the others pile up behind whatever it holds.
class TrappedTransaction final : public WrappedTransaction {
 public:
  TrappedTransaction(Client& client, std::unique_ptr<Transaction> inner, Trap* trap)
      : WrappedTransaction(client, std::move(inner)), trap_(*trap) {
    ++trap_.transactions;
  }
  ~TrappedTransaction() override { --trap_.transactions; }

  void begin(const Declaration& declaration) override {
    pass(TrappedCall::Begin);
    WrappedTransaction::begin(declaration);
  }
  Status read(const Row& row, Image out) override {
    pass(TrappedCall::Read);
    return WrappedTransaction::read(row, out);
  }
  Status read_for_update(const Row& row, Image out) override {
    pass(TrappedCall::ReadForUpdate);
    return WrappedTransaction::read_for_update(row, out);
  }
  Status write(const Row& row, ConstImage in) override {
    pass(TrappedCall::Write);
    return WrappedTransaction::write(row, in);
  }
  Status apply(std::span<Call> calls) override {
    pass(TrappedCall::Apply);
    return WrappedTransaction::apply(calls);
  }
  // Some protocols hardly ever abort by themselves.
  Status decide() override {
    pass(TrappedCall::Decide);
    return ++decisions_ % 3 == 0 ? Status::Conflict : WrappedTransaction::decide();
  }
  SerialPlace order() override {
    pass(TrappedCall::Order);
    return WrappedTransaction::order();
  }
  void install() override {
    pass(TrappedCall::Install);
    WrappedTransaction::install();
  }
  void release() override {
    pass(TrappedCall::Release);
    WrappedTransaction::release();
  }
  void abort() override {
    pass(TrappedCall::Abort);
    WrappedTransaction::abort();
  }
  void settle() override {
    pass(TrappedCall::Settle);
    WrappedTransaction::settle();
  }

 private:
  void pass(TrappedCall call) {
    if (call != trap_.call || trap_.calls_left-- != 0) return;
    // As it unwinds it does what a protocol's own guard might.
    const AtScopeEnd guard{[this] {
      trap_.transactions_at_unwinding = trap_.transactions.load();
      if (client_.now() >= Instant{}) client_.wake(client_);
    }};
    trap_.sprung = true;
    trap_.sprung.notify_all();
    for (;;) client_.fiber().park();
  }

  Trap& trap_;
  int decisions_ = 0;
};

constexpr std::int64_t kClients = 4;

Settings every_kind_of_step(const ProtocolInfo& protocol, const std::string& engine) {
  return {{"protocol", protocol.name},
          {"engine", engine},
          {"threads", 2},
          {"clients.mpl", kClients},
          {"transactions", 24},
          {"workload.name", "custom"},
          {"workload.records", 4},
          {"workload.pages", 2},
          {"table.t.index", "ordered"},
          {"table.t.keys", 8},
          {"table.u.type", "counter"},
          {"class.c.steps", "scan t span 3; update t; write t; increment(1) u"},
          {"resources.cpu_time", 1us},
          {"log.flush_time", 2us},
          {"verify", "full"}};
}

enum class Leaving : std::uint8_t { Stall, Interrupt };

// The supervisor is held up until the trap has sprung, so the watchdog cannot come first.
void leave_at(const ProtocolInfo& protocol, const std::string& engine, TrappedCall call,
              Leaving leaving) {
  Trap trap{.call = call, .calls_left = call == TrappedCall::Settle ? 1 : 5};
  Catalog catalog = Catalog::builtin();
  catalog.protocols = {wrapped<TrappedTransaction>(protocol, &trap)};
  Settings settings = every_kind_of_step(protocol, engine);
  settings.set("watchdog", leaving == Leaving::Stall ? Duration(1ms) : Duration(1h));
  const RunControl control{
      .progress = [&](double /*done*/) { trap.sprung.wait(false); },
      .interrupted = [&] { return leaving == Leaving::Interrupt && trap.sprung; }};
  std::string end = "finished";
  try {
    measure(catalog, resolve(catalog, settings), Seed{1}, control);
  } catch (const std::runtime_error& error) {
    end = error.what();
  }
  // In virtual time a run may find that it is stuck before it hears of the signal.
  const bool heard = leaving == Leaving::Interrupt && end == "interrupted";
  if (!heard && (leaving == Leaving::Stall || engine == "virtual"))
    CHECK_THAT(end, ContainsSubstring("stalled") && !ContainsSubstring("did not stop"));
  if (leaving == Leaving::Interrupt && engine == "threads") CHECK(heard);
  CHECK(trap.transactions_at_unwinding == kClients);
}

void leave_everywhere(const std::string& engine) {
  for (const ProtocolInfo& protocol : builtin_protocols()) {
    for (int call = 0; call < kCalls; ++call) {
      for (const Leaving leaving : {Leaving::Stall, Leaving::Interrupt}) {
        CAPTURE(protocol.name, call, leaving);
        leave_at(protocol, engine, static_cast<TrappedCall>(call), leaving);
      }
    }
  }
}

TEST_CASE("every protocol can be left at every stage of a transaction, in virtual time",
          "[virtual]") {
  leave_everywhere("virtual");
}

TEST_CASE("every protocol can be left at every stage of a transaction, on real threads") {
  leave_everywhere("threads");
}

TEST_CASE("a run with further kinds of fibers can be interrupted") {
  const Settings more = GENERATE(
      Settings{{"protocol", "request-list"}, {"workload.name", "nested"}},
      Settings{{"protocol", "recoverability"}, {"sites.count", 3}, {"sites.delay", 5us}},
      Settings{{"protocol", "ise"}, {"workload.name", "bank"}, {"workload.group_size", 3}},
      Settings{{"protocol", "silo"}, {"clients.terminals", 20}, {"clients.think_time", 5us}},
      Settings{{"protocol", "aria"}, {"clients.arrival_rate", 1e5}});
  const Settings settings = with({{"engine", GENERATE("virtual", "threads")},
                                  {"threads", 2},
                                  {"clients.mpl", 6},
                                  {"workload.records", 8},
                                  {"resources.cpu_time", 1us},
                                  {"resources.units", 2},
                                  {"warmup", 0},
                                  {"transactions", 1'000'000'000}},
                                 more);
  const Catalog catalog = Catalog::builtin();
  double done = 0;
  const RunControl control{.progress = [&](double fraction) { done = fraction; },
                           .interrupted = [&] { return done > 0; }};
  CHECK_THROWS_AS(measure(catalog, resolve(catalog, settings), Seed{1}, control), RunInterrupted);
}

// Its first read goes on only when the test lets it, and makes no call meanwhile.
struct Loop {
  std::atomic<bool> entered = false;
  std::atomic<bool> may_end = false;
  std::latch transaction_destroyed{1};
};

class LoopingTransaction final : public WrappedTransaction {
 public:
  LoopingTransaction(Client& client, std::unique_ptr<Transaction> inner, std::shared_ptr<Loop> loop)
      : WrappedTransaction(client, std::move(inner)), loop_(std::move(loop)) {}
  ~LoopingTransaction() override { loop_->transaction_destroyed.count_down(); }

  Status read(const Row& row, Image out) override {
    loop_->entered = true;
    loop_->may_end.wait(false);
    return WrappedTransaction::read(row, out);
  }

 private:
  std::shared_ptr<Loop> loop_;
};

TEST_CASE("a run that does not stop is abandoned, and owns all that it goes on to use") {
  const auto loop = std::make_shared<Loop>();
  {
    Catalog catalog = Catalog::builtin();
    catalog.protocols = {wrapped<LoopingTransaction>(catalog.protocol("silo"), loop)};
    const Settings settings =
        resolve(catalog,
                {{"engine", GENERATE("virtual", "threads")}, {"verify", "full"}, {"watchdog", 1h}});
    CHECK_THROWS_AS(
        measure(catalog, settings, Seed{1}, {.interrupted = [&] { return loop->entered.load(); }}),
        RunInterrupted);
  }
  loop->may_end = true;
  loop->may_end.notify_all();
  loop->transaction_destroyed.wait();
}

}  // namespace
}  // namespace locklab
