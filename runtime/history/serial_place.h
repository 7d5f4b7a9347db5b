// A committed transaction's place in the serial order that its protocol claims.
#pragma once

#include <compare>

#include "locklab/types.h"

namespace locklab {

struct SerialPlace {
  SerialPlace() = default;
  // NOLINTNEXTLINE(*-explicit-*): most protocols have no ties to break
  SerialPlace(CommitOrder its_order, CommitOrder its_ticket = {})
      : order(its_order), ticket(its_ticket) {}

  CommitOrder order{};
  CommitOrder ticket{};  // orders the commits of one logical time by when they really happened

  friend auto operator<=>(const SerialPlace&, const SerialPlace&) = default;
};

}  // namespace locklab
