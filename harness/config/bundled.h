// The files of harness/experiments/, compiled into the program.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace locklab {

std::vector<std::string> bundled_experiment_names();

// Its TOML text. Throws BadInput for a name that is not bundled.
std::string_view bundled_experiment(std::string_view name);

}  // namespace locklab
