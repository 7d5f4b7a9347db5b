// What a protocol promises of the histories that it produces.
#pragma once

#include <cstdint>
#include <string_view>

#include "locklab/types.h"

namespace locklab {

enum class Criterion : std::uint8_t {
  None,  // its runs are checked for serializability all the same, to show that the check can fail
  // The weak levels, as Adya defines them in "Weak Consistency". Each of the last two allows
  // something that the other forbids.
  ReadUncommitted,  // PL-1
  ReadCommitted,    // PL-2
  RepeatableRead,   // PL-2.99
  Snapshot,         // PL-SI
  Serializable,     // PL-3
  // Serializable in an order that puts each transaction after all that ended before it began.
  StrictlySerializable,
  // Serializable, except as far as the transactions themselves chose a group or an error bound.
  AsRelaxed,
};

constexpr bool promises_serializability(Criterion criterion) {
  return criterion >= Criterion::Serializable;
}
constexpr bool is_weak_level(Criterion criterion) {
  return criterion != Criterion::None && !promises_serializability(criterion);
}

// The word for its isolation level in settings, flags and results.
constexpr std::string_view level_name(Criterion criterion) {
  switch (criterion) {
    case Criterion::None:
      return "none";
    case Criterion::ReadUncommitted:
      return "read-uncommitted";
    case Criterion::ReadCommitted:
      return "read-committed";
    case Criterion::RepeatableRead:
      return "repeatable-read";
    case Criterion::Snapshot:
      return "snapshot";
    default:
      return "serializable";
  }
}

}  // namespace locklab
