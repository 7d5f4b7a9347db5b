// Draws the settings that hold text, whose type says nothing of what they accept.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "locklab/random.h"
#include "locklab/settings.h"

namespace locklab {

// Whether a run of this workload cannot do without the setting.
bool is_required_text(const SettingSpec& spec, std::string_view workload);

// The keys of the YCSB properties that this setting stands for. Empty for any other setting.
std::vector<std::string> property_keys(const SettingSpec& spec);

// Gives a value for `key` that suits the settings drawn so far, or nothing if it knows of none. A
// file that the value names is written to `folder`.
std::optional<std::string> draw_text(const std::string& key, const Settings& drawn,
                                     const std::filesystem::path& folder, Random& random);

}  // namespace locklab
