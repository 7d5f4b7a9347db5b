// What all of locklab's JSON output shares. Include <nlohmann/json.hpp> to use a Json.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

#include "locklab/settings.h"

namespace locklab {

using Json = nlohmann::ordered_json;

// A duration becomes text with its unit, so that every value can be given as a setting again.
Json setting_json(const SettingValue& value);

// One line, with its "\n". Bytes that are not UTF-8 become U+FFFD, and NaN becomes null.
std::string json_line(const Json& json);

}  // namespace locklab
