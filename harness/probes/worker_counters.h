// What each worker's thread spends during the measured part: perf events where the kernel grants
// them, getrusage for some of the rest, and the bytes that it allocates.
//
// Thread safety: a worker touches only its own entry. Ask for the counts once the run is over.
#pragma once

#include <memory>
#include <vector>

#include "harness/probes/counter.h"
#include "harness/probes/run_stage.h"
#include "runtime/engine/engine.h"

namespace locklab {

struct CounterKind;

class WorkerCounters final : public WorkerProbe {
 public:
  // Further workers, which spin for emulated CPUs, are not counted. `events` are counted too.
  WorkerCounters(std::function<RunStage()> stage, std::size_t workers,
                 const std::vector<std::string>& events = {});
  ~WorkerCounters() override;

  void attach(WorkerId worker) override;
  void sample(WorkerId worker) override;
  void detach(WorkerId worker) override;

  // The counts for each of this many completed transactions.
  [[nodiscard]] std::vector<Counter> per_transaction(std::uint64_t completed) const;

 private:
  class OfThread;
  void advance(WorkerId worker, RunStage stage);

  std::function<RunStage()> stage_;
  std::vector<CounterKind> kinds_;
  std::vector<std::unique_ptr<OfThread>> threads_;
};

}  // namespace locklab
