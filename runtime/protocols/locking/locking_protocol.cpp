#include "runtime/protocols/locking/locking_protocol.h"

#include <algorithm>
#include <string>
#include <utility>

#include "runtime/base/setting_specs.h"
#include "runtime/protocols/locking/locking_transaction.h"

namespace locklab {
namespace {

// By default 64 steps and three commits outlast nearly every wait that is no deadlock. A commit may
// have to wait out one flush before its own.
void require_timeout(Settings& settings) {
  using namespace std::chrono_literals;
  if (settings.has("locks.timeout") && setting_is(settings, "locks.timeout", "none")) {
    throw BadSetting("locks.timeout",
                     "2pl-timeout has no other way to end a deadlock, so it needs one");
  }
  const auto time = [&](const char* key) { return settings.has(key) ? settings.time(key) : 0s; };
  const Duration step = time("resources.cpu_time") + time("resources.io_time");
  const Duration commit = time("resources.commit_delay") + 2 * time("log.flush_time");
  settings.set_if_absent("locks.timeout", std::max<Duration>(100us, 64 * step + 3 * commit));
}

std::vector<SettingSpec> settings_under(DeadlockPolicy deadlocks) {
  if (deadlocks == DeadlockPolicy::NoWait) return {};
  std::vector<SettingSpec> settings = {
      timeout_setting(),
      choice_spec("locks.grant", {"fifo", "barging"},
                  "Whether a request queues behind earlier waiters, or may overtake them.")};
  if (deadlocks != DeadlockPolicy::Detect) return settings;
  settings.push_back(
      choice_spec("locks.victim", {"requester", "youngest", "least-work"},
                  "Who breaks a deadlock: the one that closed it, the last to be submitted, "
                  "or the one that has made the fewest requests."));
  return settings;
}

VictimChoice victim_choice_of(const Settings& settings) {
  if (!settings.has("locks.victim")) return VictimChoice::Requester;
  if (setting_is(settings, "locks.victim", "youngest")) return VictimChoice::Youngest;
  return setting_is(settings, "locks.victim", "least-work") ? VictimChoice::LeastWork
                                                            : VictimChoice::Requester;
}

// Operations have no age of their own.
LockPolicy for_operations(LockPolicy policy) {
  policy.victim = VictimChoice::Requester;
  return policy;
}

LockPolicy lock_policy_of(const Settings& settings, DeadlockPolicy deadlocks) {
  const bool barging =
      settings.has("locks.grant") && setting_is(settings, "locks.grant", "barging");
  return {.deadlocks = deadlocks,
          .victim = victim_choice_of(settings),
          .grant = barging ? GrantOrder::Barging : GrantOrder::Fifo,
          .timeout = timeout_of(settings)};
}

}  // namespace

LockingProtocol::LockingProtocol(const ProtocolContext& context, const LockingDesign& design)
    : context_(context),
      design_(design),
      transaction_locks_(context.clients, lock_policy_of(context.settings, design.deadlocks)),
      operation_locks_(context.clients, for_operations(transaction_locks_.policy)) {}

std::unique_ptr<Transaction> LockingProtocol::attach(Client& client) {
  return std::make_unique<LockingTransaction>(*this, client);
}

ProtocolInfo locking_entry(std::string name, std::string summary, const LockingDesign& design) {
  return {
      .name = std::move(name),
      .summary = std::move(summary),
      // A pseudo-committed transaction is answered before it has its place in the order.
      .criterion = design.records == RecordLocks::Recoverability ? Criterion::Serializable
                                                                 : Criterion::StrictlySerializable,
      .page_level = design.pages == PageLocks::Short ? PageLevel::Optional : PageLevel::Required,
      .settings = settings_under(design.deadlocks),
      .create = factory_of<LockingProtocol>(design),
      .complete = design.deadlocks == DeadlockPolicy::Wait ? require_timeout : nullptr};
}

}  // namespace locklab
