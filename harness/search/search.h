// A seeded search for wrong runs: it draws small, crowded runs, examines each, and shrinks the
// first of every kind of fault to one short command.
#pragma once

#include <array>
#include <filesystem>
#include <functional>
#include <optional>

#include "harness/config/grid.h"
#include "harness/search/examiner.h"

namespace locklab {

struct SearchPlan {
  std::filesystem::path program;  // that makes the runs
  std::filesystem::path folder;   // for their files
  Grid limits{};                  // as for a RunDrawer
  Seed first_seed{1};             // each run is drawn from the next seed
  std::optional<std::uint64_t> runs{};
  std::optional<Duration> duration{};  // of real time, after which no further run is drawn
  std::size_t jobs = 1;
};

struct SearchedRun {
  Seed seed{};
  Settings settings;
  Examination examination;
};

using VerdictCounts = std::array<std::uint64_t, kRunVerdictNames.size()>;

// The first two are called on any thread, but never two at once. The third must be thread-safe.
struct SearchControl {
  std::function<void(const SearchedRun&, const VerdictCounts&)> examined = [](auto&, auto&) {};
  std::function<void(const SearchedRun&)> found = [](auto&) {};  // a new kind of fault, shrunk
  std::function<bool()> interrupted = [] { return false; };
};

// Throws BadSetting if the limits allow no run, and std::system_error if none can be started.
VerdictCounts search_runs(const Catalog& catalog, const SearchPlan& plan,
                          const SearchControl& control = {});

}  // namespace locklab
