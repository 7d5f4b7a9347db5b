#include "runtime/protocols/locking/lock_settings.h"

#include <algorithm>

#include "runtime/base/setting_specs.h"
#include "runtime/transaction/protocol.h"

namespace locklab {
namespace {

// The words of each of these choices are in the order of the enumerators that they name.
SettingSpec grant_setting() {
  return choice_spec(
      "locks.grant", {"fifo", "barging", "eldest", "ldsf"},
      "Who gets a lock: requests in order of arrival, any that no holder blocks, the "
      "oldest transaction, or the one that blocks the most others.");
}

SettingSpec victim_setting() {
  return choice_spec("locks.victim", {"requester", "youngest", "least-work"},
                     "Who breaks a deadlock: the one that closed it, the last to be submitted, "
                     "or the one that holds the fewest locks.");
}

SettingSpec cure_setting() {
  return choice_spec("locks.cure", {"abort", "reorder"},
                     "Whether every deadlock has a victim, or one that only a queue's order causes "
                     "is cured by moving a waiter ahead.");
}

SettingSpec granularity_setting() {
  return choice_spec("locks.granularity", {"record", "table", "hierarchy"},
                     "What is locked: records, whole tables, or records under intention locks on "
                     "their tables.");
}

template <class Choice>
Choice choice_of(const Settings& settings, const SettingSpec& spec) {
  if (!settings.has(spec.key)) return Choice{};
  const auto word = std::find(spec.words.begin(), spec.words.end(), settings.text(spec.key));
  return static_cast<Choice>(word - spec.words.begin());
}

}  // namespace

std::vector<SettingSpec> lock_policy_settings(DeadlockPolicy deadlocks) {
  if (deadlocks == DeadlockPolicy::NoWait) return {};
  if (deadlocks != DeadlockPolicy::Detect) return {timeout_setting(), grant_setting()};
  return {timeout_setting(), grant_setting(), victim_setting(), cure_setting(),
          delay_spec("locks.detection_delay", 1e6,
                     "How long a blocked request waits before it searches for a deadlock.")};
}

std::vector<SettingSpec> granularity_settings() {
  return {granularity_setting(),
          {.key = "locks.escalation",
           .type = SettingType::Integer,
           .description = "Under hierarchy, the record locks in one table after which a "
                          "transaction locks the table. Default: none.",
           .words = {"none"},
           .minimum = 1,
           .maximum = 1e12}};
}

SettingSpec isolation_setting() {
  return choice_spec("locks.isolation",
                     {"serializable", "repeatable-read", "read-committed", "read-uncommitted"},
                     "Which read locks are taken: on records and ranges until the end, on records "
                     "alone until the end, on records for one read, or none.");
}

// By default 64 steps and three commits outlast nearly every wait that is no deadlock. A commit may
// have to wait out one flush before its own.
void require_timeout(Settings& settings) {
  using namespace std::chrono_literals;
  if (settings.has("locks.timeout") && setting_is(settings, "locks.timeout", "none")) {
    throw BadSetting("locks.timeout",
                     "this protocol has no other way to end a deadlock, so it needs one");
  }
  const auto time = [&](const char* key) { return settings.has(key) ? settings.time(key) : 0s; };
  const Duration step = time("resources.cpu_time") + time("resources.io_time");
  const Duration commit = time("resources.commit_delay") + 2 * time("log.flush_time");
  settings.set_if_absent("locks.timeout", std::max<Duration>(100us, 64 * step + 3 * commit));
}

void settle_escalation(Settings& settings) {
  if (granularity_of(settings).granularity == Granularity::Hierarchy) {
    settings.set_if_absent("locks.escalation", "none");
  } else {
    settings.erase("locks.escalation");
  }
}

LockPolicy lock_policy_of(const Settings& settings, DeadlockPolicy deadlocks) {
  LockPolicy policy{.deadlocks = deadlocks,
                    .victim = choice_of<VictimChoice>(settings, victim_setting()),
                    .grant = choice_of<GrantOrder>(settings, grant_setting()),
                    .timeout = timeout_of(settings),
                    .cure = choice_of<CycleCure>(settings, cure_setting())};
  if (settings.has("locks.detection_delay"))
    policy.detection_delay = settings.time("locks.detection_delay");
  return policy;
}

GranularityPolicy granularity_of(const Settings& settings) {
  GranularityPolicy policy{choice_of<Granularity>(settings, granularity_setting())};
  if (settings.has("locks.escalation") && !setting_is(settings, "locks.escalation", "none"))
    policy.escalation = settings.count("locks.escalation");
  return policy;
}

Criterion isolation_of(const Settings& settings) {
  return settings.has("locks.isolation") ? level_named(settings.text("locks.isolation"))
                                         : Criterion::Serializable;
}

}  // namespace locklab
