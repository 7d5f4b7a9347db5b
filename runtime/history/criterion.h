// What a protocol promises of the histories that it produces.
#pragma once

#include <cstdint>

namespace locklab {

enum class Criterion : std::uint8_t {
  None,  // its runs are checked for serializability all the same, to show that the check can fail
  Serializable,
  // Serializable in an order that puts each transaction after all that ended before it began.
  StrictlySerializable,
  // Serializable, except as far as the transactions themselves chose a group or an error bound.
  AsRelaxed,
};

constexpr bool promises_serializability(Criterion criterion) {
  return criterion != Criterion::None;
}

}  // namespace locklab
