// Runs one point of a sweep once, on freshly loaded data.
#pragma once

#include <cstdint>
#include <functional>
#include <stdexcept>

#include "harness/config/catalog.h"
#include "harness/probes/memory_gauge.h"
#include "harness/results/measurement.h"
#include "harness/results/timeline.h"
#include "locklab/settings.h"
#include "runtime/history/history.h"

namespace locklab {

// All are called on the caller's thread: the first three several times a second.
struct RunControl {
  std::function<void(double fraction_done)> progress = [](double) {};
  std::function<bool()> interrupted = [] { return false; };
  std::function<void(double fraction_loaded)> loading = [](double) {};
  std::function<void(const History&)> recorded = [](const History&) {};  // after a recorded run
  std::function<void(Timeline)> timeline{};  // if it is set, a timeline is kept for it
  Company company = Company::Alone;
};

// The run could not finish. After a stall, what() lists who waits for whom, or says what would
// cure a livelock.
class RunFailed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class RunInterrupted : public std::runtime_error {
 public:
  RunInterrupted() : std::runtime_error("interrupted") {}
};

// The run is recorded and checked if "verify" is "full". Otherwise its verification is Off,
// unless a read returned damaged data, which fails any run.
// REQUIRES: `settings` came from resolve(). A run on simulated cores goes through ManycoreModule.
Measurement measure(const Catalog& catalog, const Settings& settings, Seed seed,
                    const RunControl& control = {});

// The settings of the recorded run that vouches for a point with "verify" = "companion".
Settings companion_of(Settings settings);

// Repetition 0 runs with the given seed; later ones with distinct seeds derived from it.
Seed repetition_seed(Seed seed, std::uint32_t repetition);

}  // namespace locklab
