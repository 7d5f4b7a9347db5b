// Fills a database with a workload's first contents.
#pragma once

#include <functional>

#include "runtime/storage/table.h"
#include "workloads/workload.h"

namespace locklab {

// REQUIRES: `database` is new, and has the workload's schema.
void load_database(
    const Workload& workload, const Database& database,
    const std::function<void(double fraction)>& progress = [](double) {});

}  // namespace locklab
