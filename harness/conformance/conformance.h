// The suite that every protocol must pass. Each check plays schedules on the real protocol code,
// and requires that the protocol's criterion allows the outcome, that nobody is left waiting, and
// that nothing is left behind.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "harness/conformance/variants.h"
#include "harness/schedule/outcome.h"
#include "runtime/objects/object_type.h"

namespace locklab {

// A check stops at its first failure, which says how to play it again.
struct Finding {
  std::uint64_t schedules = 0;
  std::optional<std::string> failure;
};

// Whether some order of the committed transactions explains the outcome, as the criterion demands.
bool criterion_allows(Criterion criterion, const Schedule& schedule, const Outcome& outcome);
// What all the checks require of each outcome. REQUIRES: the schedule ends every transaction.
std::optional<std::string> fault_in(Criterion criterion, const Schedule& schedule,
                                    const Outcome& outcome);

// Every interleaving of every two transactions of up to this many operations on two items, each
// ending in a commit or an abort. Those that differ only in names are played once.
Finding check_all_pairs(const Candidate& candidate, std::size_t operations);

// The same on one object of this type.
Finding check_typed_pairs(const Candidate& candidate, const ObjectType& type,
                          std::size_t operations);

// The same with scans, inserts and deletes.
Finding check_row_pairs(const Candidate& candidate, std::size_t operations);

// Schedules that chance rarely makes: ghosts are removed under running transactions, a row that
// was once a ghost is deleted by a scan that then aborts, logical time lags behind real time, and
// an insert races with the split that another has just made.
Finding check_row_corner_cases(const Candidate& candidate, std::size_t races);

// Random scans, inserts and deletes, first in step order and then running freely.
Finding check_row_schedules(const Candidate& candidate, Seed first, std::size_t count);

// Three to six transactions with timeouts and aborts: with no pages, own pages and shared pages.
Finding check_random_schedules(const Candidate& candidate, Seed first, std::size_t count);

// The same with random methods, bounds and groups. REQUIRES: it promises Criterion::AsRelaxed.
Finding check_relaxed_schedules(const Candidate& candidate, Seed first, std::size_t count);

// Random trees of subtransactions, first in step order and then running freely.
// REQUIRES: the protocol has Nesting::Parallel.
Finding check_nested_schedules(const Candidate& candidate, Seed first, std::size_t count);

// The same transactions, left to run freely in an order that the seed decides. In the build
// LOCKLAB_OBSERVED clients are switched at any atomic operation.
Finding check_races(const Candidate& candidate, Seed first, std::size_t count);

}  // namespace locklab
