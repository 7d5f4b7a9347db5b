// Finds the name that a user probably meant.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace locklab {

// The first of the names that are fewest slips away, ignoring case; none if all are far off.
// A dotted name also matches by its first or its last part: "mpl" finds "clients.mpl".
std::optional<std::string> nearest_name(std::string_view typed, std::span<const std::string> names);

// "unknown protocol 'ml_rc'; did you mean 'ml-rc'?" With no near name, it lists a short `names`.
std::string unknown_name(std::string_view kind, std::string_view typed,
                         std::span<const std::string> names);

// "a, b or c".
std::string alternatives(std::span<const std::string> names);

}  // namespace locklab
