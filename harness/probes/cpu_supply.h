// What keeps this process from having its CPUs to itself. In each, `root` stands for "/".
#pragma once

#include <filesystem>
#include <optional>

#include "locklab/types.h"

namespace locklab {

// How many cores' worth of time its control groups allow; absent if they set no limit.
std::optional<double> cpu_quota(const std::filesystem::path& root = "/");

// The time that the host of this virtual machine has given to others, over all CPUs, since boot.
Duration stolen_time(const std::filesystem::path& root = "/");

}  // namespace locklab
