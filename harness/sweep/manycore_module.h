// The manycore engine needs the observed copy of the runtime. That is a shared library of its own,
// which is loaded when a run first asks for it, so that other runs pay nothing for it.
//
// The two copies have different namespaces. Only settings, outcomes, histories and a program's
// extensions pass between them. Thread-safe.
#pragma once

#include "harness/run/run_control.h"
#include "locklab/locklab.h"

namespace locklab {

// What the library exports, under the name kManycoreSymbol.
struct ManycoreModule {
  const char* (*commit)();  // that it was built from; this stays the first member
  // As run_point(), with the built-in protocols and workloads and any extensions.
  RunOutcome (*run_point)(const ext::Extensions* extensions, const Settings& settings, Seed seed,
                          const RunControl& control);
};
inline constexpr const char* kManycoreSymbol = "kLocklabManycore";

// Loads the library. Throws RunFailed, saying what to do.
const ManycoreModule& prepare_manycore();

}  // namespace locklab
