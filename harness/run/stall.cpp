#include "harness/run/stall.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <optional>
#include <vector>

#include "harness/config/resolve.h"
#include "runtime/base/setting_specs.h"
#include "text/text.h"

namespace locklab {
namespace {

// Clients that have come to wait for ever may each have been aborted a few times before.
constexpr std::uint64_t kFewAbortsOfEach = 4;
constexpr std::int64_t kLongerBy = 16;

std::string cure_text(std::string_view reason, const std::string& key, const SettingValue& value) {
  return fmt::format("{}; try --set {}={}", reason, key, to_text(value));
}

// Random pauses that keep growing let one transaction run alone in the end, so they come before
// the other cures for conflicts.
std::string livelock_cure(Status usual_cause, const Settings& settings) {
  if (usual_cause == Status::Subtransaction && settings.has("workload.failure_probability")) {
    return setting_is(settings, "clients.restart", "redraw")
               ? cure_text("each restart draws new failures", "clients.restart", "same")
               : cure_text("each failure restarts its whole tree", "workload.failure_probability",
                           0.0);
  }
  const std::int64_t clients = settings.integer("clients.mpl");
  if (clients == 1) return "the only client aborts with nobody to conflict with";
  const Duration backoff = settings.time("clients.backoff");
  if (backoff == Duration::zero())
    return cure_text("they restart with no pause", "clients.backoff", usual_backoff(settings));
  if (setting_is(settings, "clients.backoff_policy", "fixed"))
    return cure_text("their pauses never grow beyond clients.backoff", "clients.backoff_policy",
                     "regulated");
  if (backoff < usual_backoff(settings))
    return cure_text("their pauses are too short", "clients.backoff", usual_backoff(settings));
  if (usual_cause == Status::Timeout && settings.has("locks.timeout") &&
      !setting_is(settings, "locks.timeout", "none")) {
    return cure_text("their waits are cut short", "locks.timeout",
                     std::max(settings.time("locks.timeout"), backoff) * kLongerBy);
  }
  return cure_text("a longer clients.backoff or fewer clients would keep them apart", "clients.mpl",
                   clients / 2);
}

std::optional<std::string> describe_livelock(const AbortStreak& aborts, const Settings& settings) {
  auto restarts = aborts.by_cause;
  restarts[raw(Status::RolledBack)] = 0;
  const std::uint64_t count = std::reduce(restarts.begin(), restarts.end());
  if (count <= kFewAbortsOfEach * settings.count("clients.mpl") ||
      count < aborts.by_cause[raw(Status::RolledBack)] || aborts.most_restarts < kFewAbortsOfEach)
    return std::nullopt;
  std::vector<std::string> causes;
  for (std::size_t cause = 0; cause < restarts.size(); ++cause) {
    if (restarts[cause] > 0)
      causes.push_back(fmt::format("{} {}", kStatusNames[cause], restarts[cause]));
  }
  const auto usual = static_cast<Status>(std::ranges::max_element(restarts) - restarts.begin());
  return fmt::format("there were {} restarts in a row ({}), up to {} of one transaction: {}", count,
                     joined(causes, ", "), aborts.most_restarts, livelock_cure(usual, settings));
}

}  // namespace

std::string describe_empty_run(const Metrics& metrics, const Settings& settings) {
  AbortStreak aborts{.most_restarts = static_cast<std::uint32_t>(
                         metrics.unfinished.value_or(Unfinished{}).most_restarts)};
  for (std::size_t cause = raw(Status::Ok) + 1; cause < aborts.by_cause.size(); ++cause)
    aborts.by_cause[cause] = metrics.aborts.at(std::string(kStatusNames[cause]));
  const std::optional<std::string> livelock = describe_livelock(aborts, settings);
  return "no transaction completed in the measured time" +
         (livelock ? ", as in a livelock: " + *livelock : "");
}

std::string describe_stall(RunEnd end, const AbortStreak& aborts, const std::string& waits,
                           const Settings& settings) {
  const std::string waiters = waits.empty() ? "  no client waits for another\n" : waits;
  if (end == RunEnd::Stuck) return "the run stalled: no client can ever run again\n" + waiters;
  const std::string symptom = end == RunEnd::OutOfTime
                                  ? "the model's clock passed 200 years"
                                  : fmt::format("no transaction completed in {} (the watchdog)",
                                                to_text(settings.time("watchdog")));
  if (const std::optional<std::string> livelock = describe_livelock(aborts, settings))
    return fmt::format("the run stalled in a livelock: {}\n  {}", symptom, *livelock);
  if (const std::uint64_t rollbacks = aborts.by_cause[raw(Status::RolledBack)];
      rollbacks > kFewAbortsOfEach * settings.count("clients.mpl")) {
    return fmt::format(
        "the run stalled: {}\n  {} transactions in a row rolled back, and only commits count; "
        "change the workload, or give the run a duration",
        symptom, rollbacks);
  }
  return end == RunEnd::OutOfTime ? symptom
                                  : fmt::format("the run stalled: {}\n{}", symptom, waiters);
}

}  // namespace locklab
