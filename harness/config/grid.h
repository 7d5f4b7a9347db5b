// An experiment's settings as checked values, with the place where each was given.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "harness/config/catalog.h"
#include "harness/config/experiment.h"

namespace locklab {

// The limit on a sweep's combinations of values, and on its points times their repetitions.
inline constexpr std::size_t kLargestSweep = 100'000;

// A checked Assignment.
struct GridAxis {
  std::string key;
  std::vector<SettingValue> values;
  std::string origin;
};

// The points are the cross product of the axes.
using Grid = std::vector<GridAxis>;

// One for each case, with `flags` laid over it. Throws BadInput.
std::vector<Grid> grids_of(const Catalog& catalog, const Experiment& experiment,
                           const Overlay& flags);

// Throws BadInput at the axis that takes the count past `room`.
std::size_t count_combinations(const Grid& grid, std::size_t room);

// Number `index` of the grid's `count` combinations.
Settings combination(const Grid& grid, std::size_t index, std::size_t count);

// The first axis given for each key.
Grid given_axes(std::span<const Grid> grids);

// A message that begins with the axis's place and key.
std::string about(const GridAxis& axis, std::string_view text);

// A message's prefix; empty for a key that has its default.
std::string where_given(const Grid& grid, std::string_view key);

}  // namespace locklab
