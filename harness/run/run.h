// Runs one point of a sweep once, on freshly loaded data.
#pragma once

#include <cstdint>

#include "harness/config/catalog.h"
#include "harness/run/run_control.h"
#include "locklab/settings.h"

namespace locklab {

// The run is recorded and checked if "verify" is "full". Otherwise its verification is Off,
// unless a read returned damaged data, which fails any run.
// REQUIRES: `settings` came from resolve(). A run on simulated cores goes through ManycoreModule.
RunOutcome run_point(const Catalog& catalog, const Settings& settings, Seed seed,
                     const RunControl& control = {});
// The same, for a caller that has no use for a stall: that throws RunFailed.
Measurement measure(const Catalog& catalog, const Settings& settings, Seed seed,
                    const RunControl& control = {});

// The settings of the recorded run that vouches for a point with "verify" = "companion".
Settings companion_of(Settings settings);

// Repetition 0 runs with the given seed; later ones with distinct seeds derived from it.
Seed repetition_seed(Seed seed, std::uint32_t repetition);

}  // namespace locklab
