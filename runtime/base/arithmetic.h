// Arithmetic on counts that C++20 lacks.
#pragma once

#include <cstddef>

namespace locklab {

constexpr std::size_t divide_up(std::size_t amount, std::size_t unit) {
  return (amount + unit - 1) / unit;
}

}  // namespace locklab
