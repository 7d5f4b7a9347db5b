// Keeps a run within reach of its watchdog and of a signal, whatever code the run executes.
//
// The run has a thread of its own, and the caller's thread looks at it: often at first, and then
// ten times a second.
//
// 1. To stop a run, the supervisor halts its engine. That takes effect when each client next waits
//    or yields, and the run then unwinds and frees everything in order.
// 2. A run that has not stopped soon afterwards is in a loop or has blocked its thread, and nothing
//    can end that safely. It is *abandoned*: the caller goes on, and the run keeps its threads and
//    its memory. So a run must own all that it uses, and only the caller's thread calls the
//    control.
// 3. Time in which the supervisor itself did not run counts for little, so a process that was
//    suspended does not take that for a stall.
#pragma once

#include <condition_variable>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>

#include "harness/run/meter.h"
#include "harness/run/run.h"

namespace locklab {

class Supervisor {
 public:
  using Body = std::function<void(Supervisor&)>;

  enum class Ending : std::uint8_t { Returned, Abandoned };

  // Runs the body, and rethrows what it throws, or the reason for which it was told to stop.
  static Ending supervise(Body body, Duration watchdog, const RunControl& control);

  explicit Supervisor(Duration watchdog) : watchdog_(watchdog) {}

  // The body calls the rest. This one throws if the run is to stop.
  void note_loading(double fraction);
  // Calls code that makes, runs and destroys a protocol. Unlike loading and checking the data, that
  // takes little time outside run(), and so is held to the watchdog.
  void limit_time_of(const std::function<void()>& step);
  // Runs the engine. The end is Halted only if the watchdog did that; other causes are thrown.
  RunEnd run(Engine& engine, const Meter& meter, MemoryGauge& memory);

 private:
  struct Running {
    Engine& engine;
    const Meter& meter;
    MemoryGauge& memory;
    std::size_t memory_limit;
    std::uint64_t completions = 0;
    Duration idle{};  // since the last of those
  };

  // Returns false if the body must be abandoned.
  bool await_body(const RunControl& control);
  void look(const RunControl& control, Duration passed);
  void stop_soon();
  [[nodiscard]] Duration time_outside_engine() const;
  static void abandon(std::shared_ptr<Supervisor> supervisor);

  Duration watchdog_;
  std::mutex mutex_;  // guards the rest
  std::condition_variable ended_;
  bool has_ended_ = false;
  std::exception_ptr failure_;         // the first reason to stop other than the watchdog
  std::optional<double> loaded_;       // a fraction that the control has not heard of
  std::optional<Running> running_;     // while the engine runs
  std::optional<Duration> time_left_;  // until the body is abandoned
};

}  // namespace locklab
