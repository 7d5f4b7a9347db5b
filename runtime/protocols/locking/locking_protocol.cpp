#include "runtime/protocols/locking/locking_protocol.h"

#include <string>
#include <utility>

#include "runtime/protocols/locking/lock_settings.h"
#include "runtime/protocols/locking/locking_transaction.h"

namespace locklab {
namespace {

// An operation has no age of its own, and is too short to be worth scheduling.
LockPolicy for_operations(const LockPolicy& policy) {
  return {.deadlocks = policy.deadlocks,
          .grant = policy.grant == GrantOrder::Barging ? GrantOrder::Barging : GrantOrder::Fifo,
          .timeout = policy.timeout,
          .detection_delay = policy.detection_delay,
          .cure = policy.cure};
}

bool is_plain_two_phase(const LockingDesign& design) {
  return design.records == RecordLocks::Commutativity && design.objects == ObjectLocks::AsRecords;
}

std::vector<SettingSpec> settings_under(const LockingDesign& design) {
  std::vector<SettingSpec> settings = lock_policy_settings(design.deadlocks);
  if (design.records == RecordLocks::None) return settings;
  for (SettingSpec& spec : granularity_settings()) settings.push_back(std::move(spec));
  if (is_plain_two_phase(design)) settings.push_back(isolation_setting());
  return settings;
}

}  // namespace

LockingProtocol::LockingProtocol(const ProtocolContext& context, const LockingDesign& design,
                                 const std::optional<LockPolicy>& policy)
    : context_(context),
      design_(design),
      transaction_locks_(context.clients,
                         policy.value_or(lock_policy_of(context.settings, design.deadlocks))),
      operation_locks_(context.clients, for_operations(transaction_locks_.policy)),
      isolation_(is_plain_two_phase(design) ? isolation_of(context.settings)
                                            : Criterion::Serializable),
      granularity_(granularity_of(context.settings)),
      tables_(context.database.tables().size(), granularity_.granularity == Granularity::Hierarchy
                                                    ? CoarseObjects::FastPath::On
                                                    : CoarseObjects::FastPath::Off) {}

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
      .settings = settings_under(design),
      .create = factory_of<LockingProtocol>(design),
      .complete =
          [design](Settings& settings) {
            if (design.deadlocks == DeadlockPolicy::Wait) require_timeout(settings);
            settle_escalation(settings);
          },
      .trial_values = {{"locks.escalation", 2}, {"locks.detection_delay", Duration(1)}},
      .level_setting = is_plain_two_phase(design) ? isolation_setting().key : ""};
}

}  // namespace locklab
