// Reads a setting's value from text, by its spec. Files and flags share these rules.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "locklab/settings.h"
#include "text/text.h"

namespace locklab {

// The first whose pattern the key matches, or null.
const SettingSpec* find_spec(std::span<const SettingSpec> specs, std::string_view key);

// The inverse of to_text(). Throws BadSetting for text of the wrong type or out of range.
SettingValue parse_setting(const SettingSpec& spec, std::string_view text);

// What parse_setting() takes, in words: "a number from 0 to 1".
std::string accepted_values(const SettingSpec& spec);

// Its description, and then its values and its default in brackets.
std::string describe_setting(const SettingSpec& spec);

}  // namespace locklab
