// One workload for every lock manager: take 16 locks out of 2^20, half of them exclusive, and
// release them. The time reported is thread time per lock of a transaction that got them all.
#pragma once

#include <benchmark/benchmark.h>

#include <atomic>
#include <chrono>
#include <thread>
#include <vector>

#include "runtime/engine/topology.h"
#include "workloads/common/zipf.h"

namespace locklab {

inline constexpr std::size_t kLockableObjects = std::size_t{1} << 20U;
enum class LockKind : std::uint8_t { Shared, Exclusive };

inline void lock_workload_cases(benchmark::internal::Benchmark* cases) {
  cases->ArgNames({"threads", "theta%"})->Args({1, 0})->Args({2, 0})->Args({2, 90});
  cases->Iterations(1)->UseManualTime();
}

// One iteration. Its time is reported when it is destroyed.
class LockWorkload {
 public:
  explicit LockWorkload(benchmark::State& state)
      : state_(state), keys_(kLockableObjects, static_cast<double>(state.range(1)) / 100) {}
  ~LockWorkload() {
    state_.SetIterationTime(in_seconds(Duration(nanoseconds_.load())) /
                            static_cast<double>(locks_.load()));
  }
  LockWorkload(const LockWorkload&) = delete;
  LockWorkload& operator=(const LockWorkload&) = delete;

  [[nodiscard]] std::size_t threads() const { return state_.range(0); }

  // lock(object, kind) returns false for a deadlock's victim.
  template <class Lock, class ReleaseAll>
  void run_thread(std::size_t thread, const Lock& lock, const ReleaseAll& release_all) {
    constexpr int kLocks = 16;
    Random random(Seed{1}, Stream::Programs, thread);
    std::uint64_t locks = 0;
    const auto start = std::chrono::steady_clock::now();
    Duration elapsed{};
    for (; elapsed < std::chrono::milliseconds(300);
         elapsed = std::chrono::steady_clock::now() - start) {
      for (int batch = 0; batch < 64; ++batch) {
        int held = 0;
        while (held < kLocks && lock(keys_.draw(random), static_cast<LockKind>(random.bits() & 1U)))
          ++held;
        release_all();
        if (held == kLocks) locks += kLocks;
      }
    }
    locks_ += locks;
    nanoseconds_ += elapsed.count();
  }

  // Calls body(thread) on pinned threads, for a lock manager that brings no engine.
  template <class Body>
  void on_threads(const Body& body) const {
    const Topology topology;
    const std::vector<unsigned> cpus = topology.place(threads());
    std::vector<std::jthread> running;
    running.reserve(cpus.size());
    for (std::size_t thread = 0; thread < cpus.size(); ++thread) {
      running.emplace_back([&, thread] {
        topology.pin_this_thread(cpus[thread]);
        body(thread);
      });
    }
  }

 private:
  benchmark::State& state_;
  Zipf keys_;
  std::atomic<std::uint64_t> locks_ = 0;
  std::atomic<Duration::rep> nanoseconds_ = 0;
};

}  // namespace locklab
