// Atomics and latches for protocol code. In the test build LOCKLAB_EXPLORE_RACES, every operation
// here is a point at which the virtual engine may switch clients.
#pragma once

#include <atomic>
#include <thread>

#ifdef __clang__
#define LOCKLAB_THREAD_SAFETY(attribute) __attribute__((attribute))
#else
#define LOCKLAB_THREAD_SAFETY(attribute)
#endif
#define LOCKLAB_GUARDED_BY(latch) LOCKLAB_THREAD_SAFETY(guarded_by(latch))
#define LOCKLAB_REQUIRES(latch) LOCKLAB_THREAD_SAFETY(requires_capability(latch))

namespace locklab {

#ifdef LOCKLAB_EXPLORE_RACES
void race_point();  // may switch to another client
bool spin_point();  // does switch, and returns true, if races are being explored on this thread
#else
inline void race_point() {}
inline bool spin_point() { return false; }
#endif

// Keeps earlier stores before later loads. ThreadSanitizer does not model fences, so they serve
// only to order wake-ups, never to publish data.
inline void full_fence() { std::atomic_thread_fence(std::memory_order_seq_cst); }

inline void cpu_relax() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("isb" ::: "memory");
#endif
}

// Waits for another thread to leave a section in which it never parks. That thread may have been
// preempted, so a long wait gives up the processor.
class Spinner {
 public:
  void pause() {
    if (spin_point()) return;
    if (++spins_ < kSpinsBeforeYield) {
      cpu_relax();
    } else {
      std::this_thread::yield();
    }
  }

 private:
  static constexpr unsigned kSpinsBeforeYield = 128;
  unsigned spins_ = 0;
};

// As std::atomic: sequentially consistent unless told otherwise.
template <class T>
class Atomic {
 public:
  Atomic() = default;
  explicit Atomic(T value) : value_(value) {}

  T load(std::memory_order order = std::memory_order_seq_cst) const {
    race_point();
    return value_.load(order);
  }
  void store(T value, std::memory_order order = std::memory_order_seq_cst) {
    race_point();
    value_.store(value, order);
  }
  T exchange(T value, std::memory_order order = std::memory_order_seq_cst) {
    race_point();
    return value_.exchange(value, order);
  }
  T fetch_add(T amount, std::memory_order order = std::memory_order_seq_cst) {
    race_point();
    return value_.fetch_add(amount, order);
  }
  // Stores `desired` if the value is `expected`. A failure orders nothing.
  bool replace(T expected, T desired, std::memory_order order = std::memory_order_seq_cst) {
    race_point();
    return value_.compare_exchange_strong(expected, desired, order, std::memory_order_relaxed);
  }
  // Stores `least` unless the value is that large already.
  void raise_to(T least) {
    for (T seen = load(); seen < least && !replace(seen, least);) seen = load();
  }

 private:
  std::atomic<T> value_{};
};

// A spin lock for short sections. A client never parks while it holds one.
class LOCKLAB_THREAD_SAFETY(capability("latch")) Latch {
 public:
  void lock() LOCKLAB_THREAD_SAFETY(acquire_capability()) {
    Spinner spinner;
    while (held_.exchange(true, std::memory_order_acquire)) {
      while (held_.load(std::memory_order_relaxed)) spinner.pause();
    }
  }
  void unlock() LOCKLAB_THREAD_SAFETY(release_capability()) {
    held_.store(false, std::memory_order_release);
  }

 private:
  Atomic<bool> held_;
};

class LOCKLAB_THREAD_SAFETY(scoped_lockable) LatchGuard {
 public:
  explicit LatchGuard(Latch& latch) LOCKLAB_THREAD_SAFETY(acquire_capability(latch))
      : latch_(latch) {
    latch_.lock();
  }
  ~LatchGuard() LOCKLAB_THREAD_SAFETY(release_capability()) { latch_.unlock(); }
  LatchGuard(const LatchGuard&) = delete;
  LatchGuard& operator=(const LatchGuard&) = delete;

 private:
  Latch& latch_;
};

}  // namespace locklab
