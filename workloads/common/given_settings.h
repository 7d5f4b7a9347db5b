// Tells the settings that a user gave from those left at their defaults. Only a given one has a
// file and a line, so an error should name one; and only a given one deserves a warning.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "locklab/settings.h"

namespace locklab {

bool differs_from_default(const Settings& settings, const SettingSpec& spec);

// Of the keys that start with `prefix`, such as "phase.night.". REQUIRES: there is one.
std::string first_key_under(const Settings& settings, const std::string& prefix);

// "KEY has no effect `when`" for each of `keys` that differs from its default in `specs`.
std::vector<std::string> no_effect_warnings(const Settings& settings,
                                            const std::vector<SettingSpec>& specs,
                                            const std::vector<std::string>& keys,
                                            std::string_view when);

}  // namespace locklab
