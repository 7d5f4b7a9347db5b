// The setting "pinning", and where it puts a run's threads.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "harness/config/host.h"
#include "harness/config/run_plan.h"

namespace locklab {

inline constexpr const char* kCompactPinning = "compact";  // the default

// Throws BadSetting unless it is "compact", "scatter", or a list such as "0 2 8-11" of CPUs that
// the host may have.
void check_pinning(const Host& host, const std::string& pinning);

// A CPU for each thread. A list is gone through again if it is too short. Throws BadSetting.
std::vector<unsigned> pinned_cpus(const Topology& topology, const std::string& pinning,
                                  std::size_t threads);

// The CPUs of a run's threads.
struct ThreadPlaces {
  std::vector<unsigned> workers;
  std::vector<unsigned> spinners;  // which serve as emulated CPUs

  [[nodiscard]] std::vector<unsigned> all() const;
  friend auto operator<=>(const ThreadPlaces&, const ThreadPlaces&) = default;
};

// REQUIRES: the plan is for the threads engine.
ThreadPlaces place_threads(const Topology& topology, const RunPlan& plan);

// Reasons why these threads will not run alike.
std::vector<std::string> pinning_warnings(const Topology& topology, const ThreadPlaces& places);

// Absent unless this process's quota is less than the threads can use.
std::optional<std::string> quota_warning(const ThreadPlaces& places);

}  // namespace locklab
