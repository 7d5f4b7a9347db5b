// The entry to the observed copy of the runtime.
#include "harness/extension/adapters.h"
#include "harness/probes/build_facts.h"
#include "harness/run/run.h"
#include "harness/sweep/manycore_module.h"

namespace locklab {
namespace {

const char* commit_of_module() { return build_facts().commit; }

RunOutcome run_in_module(const ext::Extensions* extensions, const Settings& settings, Seed seed,
                         const RunControl& control) {
  return run_point(extensions == nullptr ? Catalog::builtin() : catalog_with(*extensions), settings,
                   seed, control);
}

}  // namespace

extern "C" [[gnu::visibility("default")]] constinit const ManycoreModule kLocklabManycore{
    .commit = commit_of_module, .run_point = run_in_module};

}  // namespace locklab
