// Turns what a program defines through include/locklab into entries like the built-in ones. So the
// interfaces inside can change, while those of the installed headers stay as they are.
#pragma once

#include "harness/config/catalog.h"
#include "locklab/locklab.h"

namespace locklab {

ProtocolInfo adapt(const ext::ProtocolDefinition& definition);
WorkloadInfo adapt(const ext::WorkloadDefinition& definition);

// The built-in entries, and then these. Throws BadInput for a definition that cannot be used.
Catalog catalog_with(const ext::Extensions& extensions, const ReadingProgress& progress = {});

}  // namespace locklab
