// TPC-C's twelve consistency conditions (clause 3.3.2), that stock agrees with what was ordered,
// and that the index by customer agrees with the orders.
#pragma once

#include <string>
#include <vector>

#include "runtime/data/stored_data.h"
#include "workloads/tpcc/layout.h"

namespace locklab::tpcc {

// The first breach of each condition. REQUIRES: no transaction is running.
std::vector<std::string> breaches(const Layout& layout, const StoredData& data);

}  // namespace locklab::tpcc
