// The settings that belong to no protocol or workload.
#pragma once

#include <string>
#include <vector>

#include "locklab/settings.h"

namespace locklab {

std::vector<SettingSpec> general_settings();

}  // namespace locklab
