// What users of DBx1000 and CCBench call our protocols and settings.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace locklab {

// Each gives advice that can follow a refusal, if `typed` is one of their names.
std::optional<std::string> advice_on_peer_value(std::string_view key, std::string_view typed);
std::optional<std::string> advice_on_peer_parameter(std::string_view typed);

}  // namespace locklab
