#include "harness/run/supervisor.h"

#include <cstdio>
#include <cstdlib>
#include <thread>
#include <utility>

#include "harness/probes/system_memory.h"
#include "runtime/base/at_scope_end.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

constexpr Duration kFirstPause = 1ms;
constexpr Duration kLongestPause = 100ms;
constexpr Duration kTimeToStop = 2s;
constexpr Duration kTimeOutsideEngine = 10s;  // beyond the watchdog's own

}  // namespace

Supervisor::Ending Supervisor::supervise(Body body, Duration watchdog, const RunControl& control) {
  if (control.interrupted()) throw RunInterrupted();
  const auto supervisor = std::make_shared<Supervisor>(watchdog);
  std::thread thread([supervisor, run = std::move(body)] {
    std::exception_ptr thrown;
    try {
      run(*supervisor);
    } catch (...) {
      thrown = std::current_exception();
    }
    const std::scoped_lock lock(supervisor->mutex_);
    supervisor->failure_ = std::move(thrown);
    supervisor->has_ended_ = true;
    supervisor->ended_.notify_one();
  });
  const bool ended = supervisor->await_body(control);
  ended ? thread.join() : thread.detach();
  if (!ended) abandon(supervisor);

  const std::scoped_lock lock(supervisor->mutex_);
  if (supervisor->failure_) std::rethrow_exception(supervisor->failure_);
  return ended ? Ending::Returned : Ending::Abandoned;
}

// Static objects must not be destroyed under a thread that may be using them. A handler that is
// registered now runs before their destructors.
void Supervisor::abandon(std::shared_ptr<Supervisor> supervisor) {
  const auto exit_at_once = [](int status, void* kept) {
    const std::unique_ptr<std::shared_ptr<Supervisor>> owner(
        static_cast<std::shared_ptr<Supervisor>*>(kept));
    const std::scoped_lock lock((*owner)->mutex_);
    if ((*owner)->has_ended_) return;
    static_cast<void>(std::fflush(nullptr));
    std::_Exit(status);
  };
  ::on_exit(exit_at_once, new std::shared_ptr(std::move(supervisor)));
}

bool Supervisor::await_body(const RunControl& control) {
  using RealClock = std::chrono::steady_clock;
  std::unique_lock lock(mutex_);
  RealClock::time_point last = RealClock::now();
  for (Duration pause = kFirstPause; !ended_.wait_for(lock, pause, [this] { return has_ended_; });
       pause = std::min({2 * pause, kLongestPause, watchdog_})) {
    const RealClock::time_point now = RealClock::now();
    const Duration passed = std::min<Duration>(now - std::exchange(last, now), 2 * pause);
    if (time_left_ && *time_left_ <= passed) return false;
    if (time_left_) *time_left_ -= passed;
    try {
      look(control, passed);
    } catch (...) {
      if (!failure_) failure_ = std::current_exception();
    }
    if (failure_) stop_soon();
  }
  return true;
}

// Throws a reason to stop the run.
void Supervisor::look(const RunControl& control, Duration passed) {
  if (control.interrupted()) throw RunInterrupted();
  if (const std::optional<double> loaded = std::exchange(loaded_, std::nullopt))
    control.loading(*loaded);
  if (!running_) return;
  if (running_->memory.sample() > running_->memory_limit)
    throw RunFailed("the run has used nine tenths of the memory; make it shorter");
  const Meter::Progress progress = running_->meter.progress();
  control.progress(progress.fraction);
  const bool advanced =
      std::exchange(running_->completions, progress.completions) != progress.completions;
  running_->idle = advanced ? Duration::zero() : running_->idle + passed;
  if (running_->idle > watchdog_) stop_soon();
}

void Supervisor::stop_soon() {
  if (running_) running_->engine.halt();
  time_left_ = std::min(time_left_.value_or(kTimeToStop), kTimeToStop);
}

void Supervisor::note_loading(double fraction) {
  const std::scoped_lock lock(mutex_);
  if (failure_) std::rethrow_exception(failure_);
  loaded_ = fraction;
}

void Supervisor::limit_time_of(const std::function<void()>& step) {
  const auto allow = [this](std::optional<Duration> time) {
    const std::scoped_lock lock(mutex_);
    time_left_ = time;
  };
  allow(time_outside_engine());
  const AtScopeEnd lift{[&] { allow(std::nullopt); }};
  step();
}

RunEnd Supervisor::run(Engine& engine, const Meter& meter, MemoryGauge& memory) {
  std::unique_lock lock(mutex_);
  if (failure_) std::rethrow_exception(failure_);
  running_.emplace(Running{engine, meter, memory, memory_allowed() / 10 * 9});
  time_left_.reset();
  RunEnd end{};
  {
    const AtScopeEnd stop_looking{[&] {
      lock.lock();
      running_.reset();
      time_left_ = time_outside_engine();
    }};
    lock.unlock();
    end = engine.run();
  }
  if (failure_ && end != RunEnd::Finished) std::rethrow_exception(failure_);
  return end;
}

Duration Supervisor::time_outside_engine() const {
  return std::min(watchdog_, Duration::max() - kTimeOutsideEngine) + kTimeOutsideEngine;
}

}  // namespace locklab
