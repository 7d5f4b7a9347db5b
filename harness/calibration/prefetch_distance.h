// Finds how far ahead this processor should prefetch records.
#pragma once

#include <cstddef>

namespace locklab {

// In operations. It times a bare loop of locks and copies, with no protocol, for a tenth of a
// second.
std::size_t measure_prefetch_distance();

}  // namespace locklab
