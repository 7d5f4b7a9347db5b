// How much memory this process may have.
#pragma once

#include <cstddef>

namespace locklab {

// In bytes: the machine's, or its control group's limit if that is lower.
std::size_t memory_allowed();
// In bytes: what it has in physical memory now.
std::size_t memory_in_use();

}  // namespace locklab
