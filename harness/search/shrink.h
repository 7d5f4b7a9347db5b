// Makes the settings of a faulty run as few and as small as its fault allows.
#pragma once

#include <functional>

#include "locklab/settings.h"

namespace locklab {

// Takes one simplification after another for as long as is_faulty() agrees, and returns settings
// that no single one applies to. The protocol and the workload stay.
Settings shrunk(Settings given, const std::function<bool(const Settings&)>& is_faulty);

}  // namespace locklab
