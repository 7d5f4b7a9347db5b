// Chooses each class's techniques by experiment, from the work that clients report.
//
// All classes start by certifying. While restarts waste work or some class locks, the tuner tries
// another choice for one epoch, and keeps it if more operations commit per second. It knows nothing
// of the workload, and its only clock is the engine's.
//
// Thread safety: all members may be called from any client.
#pragma once

#include <array>
#include <bitset>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "runtime/protocols/icca/flags.h"
#include "runtime/transaction/capabilities.h"

namespace locklab::icca {

inline TechniqueId id_of(Techniques pair) {
  return static_cast<TechniqueId>(2 * raw(pair.read_write) + raw(pair.write_write));
}

class Tuner {
 public:
  using Classes = std::bitset<kMostClasses>;

  // Of some attempts that have ended.
  struct Work {
    std::uint64_t commits = 0;
    std::uint64_t useful = 0;  // requests of the attempts that committed
    std::uint64_t wasted = 0;  // and of those that aborted
    Classes classes;           // those among them that follow the tuner
  };

  explicit Tuner(std::uint64_t epoch_commits);

  [[nodiscard]] Techniques choice(ClassId id) const {
    return published_[raw(id)].load(std::memory_order_relaxed);
  }
  void report(const Work& work, Instant now);
  [[nodiscard]] std::map<std::string, double> statistics() const;
  // The first thousand.
  [[nodiscard]] std::vector<Adaptation> adaptations() const;

 private:
  using Choices = std::array<Techniques, kMostClasses>;
  enum class Stage : std::uint8_t { Settling, Measuring };

  struct Trial {
    Choices choices;
    Adaptation record;
  };

  void end_baseline(double rate, Instant now) LOCKLAB_REQUIRES(latch_);
  void end_trial(const Trial& trial, double rate, Instant now) LOCKLAB_REQUIRES(latch_);
  std::optional<Trial> next_candidate() LOCKLAB_REQUIRES(latch_);
  void log(Adaptation record, double rate, Instant now) LOCKLAB_REQUIRES(latch_);
  void publish(const Choices& choices) LOCKLAB_REQUIRES(latch_);

  std::array<Atomic<Techniques>, kMostClasses> published_;
  std::uint64_t epoch_commits_;
  Choices certifying_;

  alignas(kCacheLine) mutable Latch latch_;
  Choices kept_ LOCKLAB_GUARDED_BY(latch_);
  std::optional<Trial> trial_ LOCKLAB_GUARDED_BY(latch_);
  Stage stage_ LOCKLAB_GUARDED_BY(latch_) = Stage::Settling;
  Instant began_ LOCKLAB_GUARDED_BY(latch_){};
  Work work_ LOCKLAB_GUARDED_BY(latch_);                 // since the stage began
  double baseline_ LOCKLAB_GUARDED_BY(latch_) = 0;       // useful requests a second; 0 if unknown
  double baseline_work_ LOCKLAB_GUARDED_BY(latch_) = 0;  // useful requests in that epoch
  double debt_ LOCKLAB_GUARDED_BY(latch_) = 0;           // requests that failed trials have cost
  std::size_t cursor_ LOCKLAB_GUARDED_BY(latch_) = 0;    // among the candidates
  std::uint64_t trials_ LOCKLAB_GUARDED_BY(latch_) = 0;
  std::uint64_t adoptions_ LOCKLAB_GUARDED_BY(latch_) = 0;
  std::vector<Adaptation> log_ LOCKLAB_GUARDED_BY(latch_);
};

}  // namespace locklab::icca
