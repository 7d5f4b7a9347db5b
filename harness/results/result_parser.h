// The inverse of result_line(). Fields that it does not know are passed over.
#pragma once

#include <span>
#include <string>

#include "harness/results/result.h"

namespace locklab {

// `specs` give the types of the settings. Throws BadInput or BadSetting with the cause.
Result parse_result(std::span<const SettingSpec> specs, const std::string& line);

}  // namespace locklab
