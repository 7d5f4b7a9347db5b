// The items of a schedule that is being read: their names, values and pages.
#pragma once

#include <cstddef>

#include "harness/schedule/cursor.h"
#include "harness/schedule/schedule.h"

namespace locklab {

inline constexpr std::size_t kMostNames = 1000;  // of transactions, and of items

// Reads a name, and adds its item to the schedule if it is new. Returns the item's index.
std::size_t read_item(Cursor& cursor, Schedule& schedule);

// Gives each write that has no value one that no other write stores, and no item starts with.
void choose_own_values(Schedule& schedule);

}  // namespace locklab
