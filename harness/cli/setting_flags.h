// The flags that give settings: --set, and shorthands for the common keys.
#pragma once

#include <vector>

#include "harness/cli/command.h"
#include "harness/config/experiment.h"

namespace locklab {

std::vector<FlagSpec> setting_flags();

// Splits comma lists into axes, and skips the flags that give no setting. Throws BadInput.
Overlay overlay_from_flags(const Arguments& arguments);

// The value of the flag that is the spec's key, read as a setting is. Throws BadInput.
std::optional<SettingValue> flag_value(const Arguments& arguments, const SettingSpec& spec);
// The same for a whole number of at least `least`.
std::optional<std::uint64_t> count_flag(const Arguments& arguments, const char* name, double least);

}  // namespace locklab
