// From the settings that a user gave to the complete settings of one point of a sweep.
#pragma once

#include "harness/config/catalog.h"
#include "harness/config/host.h"
#include "locklab/settings.h"

namespace locklab {

// Fills in every default, drops the keys that the chosen protocol and workload do not read, and
// throws BadSetting for a combination that cannot run. Resolving a result changes nothing.
// REQUIRES: each value fits its spec, and "transactions" and "duration" are not both given.
Settings resolve(const Catalog& catalog, Settings given, const Host& host = {});

// How many runs with these settings the process has memory and stacks for at once; at least 1.
// REQUIRES: `settings` came from resolve().
std::size_t runs_that_fit(const Catalog& catalog, const Settings& settings);

// The default of "clients.backoff" where a restart repeats its operations.
Duration usual_backoff(const Settings& settings);

// The further clients that each client needs for its subtransactions.
std::size_t subtransaction_clients(const ProtocolInfo& protocol, const Workload& workload);

}  // namespace locklab
