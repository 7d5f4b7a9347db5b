// The entry to the observed copy of the runtime.
#include "harness/extension/adapters.h"
#include "harness/probes/environment.h"
#include "harness/sweep/manycore_module.h"

namespace locklab {
namespace {

const char* commit_of_module() { return build_facts().commit; }

Measurement measure_in_module(const ext::Extensions* extensions, const Settings& settings,
                              Seed seed, const RunControl& control) {
  return measure(extensions == nullptr ? Catalog::builtin() : catalog_with(*extensions), settings,
                 seed, control);
}

}  // namespace

extern "C" [[gnu::visibility("default")]] constinit const ManycoreModule kLocklabManycore{
    .commit = commit_of_module, .measure = measure_in_module};

}  // namespace locklab
