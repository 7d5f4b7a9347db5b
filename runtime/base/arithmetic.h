// Arithmetic on counts that C++20 lacks.
#pragma once

#include <bit>
#include <cstddef>

#include "runtime/base/memory_observer.h"

namespace locklab {

constexpr std::size_t divide_up(std::size_t amount, std::size_t unit) {
  return (amount + unit - 1) / unit;
}

// Gives 28 well-mixed bits.
inline std::size_t hash_address(const void* address) {
  MemoryObserver* const observer = Observation::current();
  const std::uintptr_t number =
      observer == nullptr ? std::bit_cast<std::uintptr_t>(address) : observer->number_of(address);
  return number * 0x9E3779B97F4A7C15U >> 36U;
}

}  // namespace locklab
