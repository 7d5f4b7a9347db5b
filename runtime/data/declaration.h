// What is known of a transaction before it runs.
#pragma once

#include <any>
#include <cstdint>

#include "locklab/types.h"

namespace locklab {

// A place in the workload's list of transaction classes.
enum class ClassId : std::uint8_t {};
inline constexpr std::size_t kMostClasses = 256;

struct Declaration {
  Intent intent = Intent::Update;
  Instant submitted{};  // the same for all its attempts
  std::uint32_t restarts = 0;
  ClassId transaction_class{};
  // What it asks of one particular protocol, in a type of that protocol's. The others ignore it.
  const std::any* terms = nullptr;
};

}  // namespace locklab
