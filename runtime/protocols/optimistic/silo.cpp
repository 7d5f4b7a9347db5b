#include "runtime/protocols/optimistic/silo.h"

#include <algorithm>

#include "runtime/protocols/registry.h"

namespace locklab {

std::optional<SiloTransaction::Validated> SiloTransaction::validate(CommitOrder ticket) {
  Word newest = last_stamp_;
  for (const Read& read : reads()) {
    if (!still_holds(read)) return std::nullopt;
    newest = std::max(newest, read.seen);
  }
  if (!std::ranges::all_of(scans_.gaps(), &ScanSet::Scanned::unsplit)) return std::nullopt;
  for (const Write& write : writes()) newest = std::max(newest, write.replaced);
  last_stamp_ = newest + 2 * kLocked;
  return Validated{last_stamp_, ticket};
}

ProtocolInfo silo_protocol() {
  return {.name = "silo",
          .summary = "Optimistic: a commit checks that nothing it read has changed.",
          .criterion = Criterion::StrictlySerializable,
          .create = factory_of<OptimisticProtocol<SiloTransaction>>()};
}

}  // namespace locklab
