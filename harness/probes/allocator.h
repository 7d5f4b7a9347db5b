// jemalloc's statistics. It is looked for at run time, since a program may bring its own allocator.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace locklab {

inline constexpr std::string_view kNoAllocatorStatistics = "the program does not use jemalloc";

// By its name in jemalloc's manual, such as "stats.resident". Absent without jemalloc.
std::optional<std::uint64_t> allocator_statistic(const char* name);

// Returns freed pages to the system.
void purge_allocator();

}  // namespace locklab
