// The manycore engine needs the observed copy of the runtime. That is a shared library of its own,
// which is loaded when a run first asks for it, so that other runs pay nothing for it.
//
// The two copies are compiled from one source, and their types have the same layout. Only settings,
// measurements, histories and a program's extensions pass between them. Thread-safe.
#pragma once

#include "harness/run/run.h"

namespace locklab {

// What the library exports, under the name kManycoreSymbol.
struct ManycoreModule {
  const char* (*commit)();  // that it was built from; this stays the first member
  // As measure(), with the built-in protocols and workloads and any extensions.
  Measurement (*measure)(const ext::Extensions* extensions, const Settings& settings, Seed seed,
                         const RunControl& control);
};
inline constexpr const char* kManycoreSymbol = "kLocklabManycore";

// Loads the library. A program that lies in its build folder first has it built there, if it is
// missing or out of date. Throws RunFailed, saying what to do.
const ManycoreModule& prepare_manycore();

}  // namespace locklab
