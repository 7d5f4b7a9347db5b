#include <bit>
#include <utility>

#include "locklab/random.h"
#include "runtime/base/sync.h"
#include "runtime/engine/engine.h"
#include "runtime/engine/worker.h"

namespace locklab {
namespace {

enum class Switch : std::uint8_t { Now, Perhaps };

class VirtualWorker final : public Worker {
 public:
  explicit VirtualWorker(const VirtualOptions& options) : at_race_point_(options.at_race_point) {
    if (!options.shuffle) return;
    shuffle_.emplace(*options.shuffle, Stream::Interleaving, 0);
    // Some faults need switches in quick succession, and others one client to run far ahead.
    switch_odds_ = std::uint64_t{2} << shuffle_->below(7);
  }

  [[nodiscard]] Instant now() const override { return now_; }
  Tick tick() override { return Tick{count(ticks_)}; }
  ClockTicket take_ticket() override { return ClockTicket{count(tickets_)}; }
  [[nodiscard]] bool shuffles() const override { return shuffle_.has_value(); }
  void post(Fiber& fiber) override { receive(fiber); }

  RunEnd run() {
    while (unfinished() > 0) {
      if (halting().load(std::memory_order_relaxed)) return RunEnd::Halted;
      if (runnable() == 0) {
        if (next_timer() == kNever) return RunEnd::Stuck;
        if (next_timer() > kEndOfTime) return RunEnd::OutOfTime;
        now_ = std::max(now_, next_timer());
        fire_timers(now_);
      }
      run_fiber(shuffle_ ? shuffle_->below(runnable()) : 0);
    }
    return RunEnd::Finished;
  }

  // Returns false unless a fiber of a shuffled run is running.
  bool switch_fibers(Switch when) {
    if (running() == nullptr) return false;
    if (at_race_point_) at_race_point_(*running());
    if (!shuffle_) return false;
    if (when == Switch::Now || shuffle_->below(switch_odds_) == 0) running()->yield();
    return true;
  }

 private:
  std::uint64_t count(std::uint64_t& counter) {
    if (kObserved) switch_fibers(Switch::Perhaps);
    return ++counter;
  }

  Instant now_{};
  std::uint64_t ticks_ = 0;
  std::uint64_t tickets_ = 0;
  std::function<void(Fiber&)> at_race_point_;
  std::optional<Random> shuffle_;
  std::uint64_t switch_odds_ = 0;
};

// Lets the worker switch clients at each use of shared memory.
class RaceExplorer final : public MemoryObserver {
 public:
  explicit RaceExplorer(VirtualWorker& worker) : worker_(worker) {}

  void access(const void* /*word*/, Access /*access*/, SourcePlace /*place*/) override {
    worker_.switch_fibers(Switch::Perhaps);
  }
  void copy(std::span<const Word> /*from*/, std::span<const Word> /*to*/) override {
    worker_.switch_fibers(Switch::Perhaps);
  }
  unsigned spin(unsigned most) override { return worker_.switch_fibers(Switch::Now) ? most : 0; }
  [[nodiscard]] bool tears_copies() const override { return true; }
  std::uintptr_t number_of(const void* word) override {
    return std::bit_cast<std::uintptr_t>(word);
  }

 private:
  VirtualWorker& worker_;
};

class VirtualEngine final : public Engine {
 public:
  explicit VirtualEngine(const VirtualOptions& options)
      : stacks_(options.stacks), worker_(options) {}
  ~VirtualEngine() override { worker_.unwind_fibers(); }

  Fiber& spawn(WorkerId /*worker*/, Fiber::Body body) override {
    return worker_.spawn(*stacks_, std::move(body));
  }
  RunEnd run() override {
    RaceExplorer explorer(worker_);
    const Observation observation(explorer);
    tell_probe(&WorkerProbe::attach, {});
    request_samples();
    const RunEnd end = worker_.run();
    tell_probe(&WorkerProbe::detach, {});
    return end;
  }
  void halt() override { worker_.halting().store(true); }
  void request_samples() override { tell_probe(&WorkerProbe::sample, {}); }
  [[nodiscard]] std::optional<Oversleep> oversleep() const override { return std::nullopt; }

 private:
  std::shared_ptr<StackPool> stacks_;
  VirtualWorker worker_;
};

}  // namespace

std::unique_ptr<Engine> make_virtual_engine(const VirtualOptions& options) {
  return std::make_unique<VirtualEngine>(options);
}

}  // namespace locklab
