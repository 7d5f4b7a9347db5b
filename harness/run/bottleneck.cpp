#include "harness/run/bottleneck.h"

#include <algorithm>

namespace locklab {
namespace {

// Disks are chosen at random, so some stand idle long before the mean reaches 1.
constexpr double kSaturated = 0.8;
// Conflicts grow as the square of the MPL. From about this share of the clients' time, a higher MPL
// gains less than fewer conflicts would.
constexpr double kThrashing = 0.4;
constexpr double kAlwaysBusy = 0.9;

}  // namespace

std::optional<Bottleneck> bottleneck_of(const Metrics& metrics, const RunPlan& plan,
                                        Nesting nesting) {
  if (!metrics.time || !metrics.has_rates()) return std::nullopt;
  const double cpus = metrics.cpu_utilisation.value_or(0);
  const double disks = metrics.disk_utilisation.value_or(0);
  if (std::max(cpus, disks) >= kSaturated)
    return cpus >= disks ? Bottleneck::Cpu : Bottleneck::Disk;

  // The waits of parallel subtransactions are hidden in their root's useful time.
  if (nesting == Nesting::Parallel && metrics.blocking_ratio > 0) return std::nullopt;
  const TimeProfile& time = *metrics.time;
  const double all = time.useful + time.protocol + time.waiting + time.wasted + time.queued;
  // Clients that wait for a turn on their thread want a real CPU.
  if (time.queued > all / 2) return Bottleneck::Cpu;
  // Locks that are held mostly through a flush go as fast as the log does.
  const bool mostly_flushing = time.log > time.useful / 2;
  if (time.waiting + time.wasted >= kThrashing * all) {
    const bool held = mostly_flushing && plan.log_release == LogRelease::Durable;
    return held ? Bottleneck::Log : Bottleneck::Conflicts;
  }
  if (mostly_flushing) return Bottleneck::Log;
  const bool busy = all * metrics.throughput >= kAlwaysBusy * static_cast<double>(plan.clients);
  const bool others_wait = plan.arrival_rate || plan.terminals > plan.clients;
  return busy && others_wait ? Bottleneck::Mpl : Bottleneck::Terminals;
}

}  // namespace locklab
