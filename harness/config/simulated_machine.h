// The settings of the manycore engine, and the bundled machines that give their defaults.
#pragma once

#include <vector>

#include "locklab/settings.h"
#include "runtime/engine/manycore/costs.h"

namespace locklab {

inline constexpr std::size_t kMostSimulatedCores = 1024;

std::vector<SettingSpec> simulated_machine_settings();

// Fills in the costs that are absent. Throws BadSetting for a machine that cannot be simulated.
void complete_simulated_machine(Settings& settings);

// REQUIRES: the settings have been completed.
manycore::Costs simulated_costs(const Settings& settings);

// Whether these are the settings of a run on simulated cores.
bool is_simulated(const Settings& settings);

}  // namespace locklab
