#include "harness/run/machine.h"

#include <fmt/core.h>

#include <set>

#include "harness/config/pinning.h"

namespace locklab {

Machine::Machine(const RunPlan& plan) {
  if (plan.engine == EngineKind::Virtual) {
    engine_ = make_virtual_engine();
  } else {
    const std::size_t spinners =
        plan.cpu_service == CpuService::Spin ? plan.resources.units.value_or(0) : 0;
    cpus_ = pinned_cpus(topology_.emplace(), plan.pinning, plan.workers + spinners);
    if (const std::set distinct(cpus_.begin(), cpus_.end()); distinct.size() < cpus_.size()) {
      warnings_.push_back(
          fmt::format("oversubscribed: {} threads share {} CPUs", cpus_.size(), distinct.size()));
    }
    engine_ = make_thread_engine(cpus_, plan.time_scale);
    if (spinners > 0) start_spinning_cpus(plan);
  }
  resources_ = Resources(plan.resources, spinning_);
}

void Machine::start_spinning_cpus(const RunPlan& plan) {
  spinning_ = std::make_shared<SpinningStation>(plan.resources.cpu_time);
  for (std::size_t worker = plan.workers; worker < cpus_.size(); ++worker) {
    engine_->spawn(static_cast<WorkerId>(worker),
                   [this](Fiber& server) { spinning_->run_server(server); });
  }
}

void Machine::place(const Database& empty_database) {
  if (!topology_) return;
  for (const Table& table : empty_database.tables()) {
    if (topology_->interleave(table.memory(), cpus_)) continue;
    warnings_.emplace_back("the system refused to spread the data over the workers' NUMA nodes");
    return;
  }
}

void Machine::shut_down(Fiber& closer) {
  if (spinning_) spinning_->close(closer);
}

void Machine::describe(Measurement& measurement) const {
  constexpr double kTolerableLateness = 0.05;
  measurement.pinning = cpus_;
  measurement.warnings.insert(measurement.warnings.end(), warnings_.begin(), warnings_.end());
  const auto oversleep = engine_->oversleep();
  if (!oversleep || oversleep->asked == Duration::zero()) return;
  const double lateness = in_seconds(oversleep->late) / in_seconds(oversleep->asked);
  measurement.metrics.timer_lateness = lateness;
  if (lateness <= kTolerableLateness) return;
  measurement.warnings.push_back(
      fmt::format("timers fired too late to trust: they added {:.0f}% to the emulated times; raise "
                  "resources.time_scale, free the machine, or use the virtual engine",
                  100 * lateness));
}

}  // namespace locklab
