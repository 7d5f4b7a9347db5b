#include "workloads/common/keyed_table.h"

#include <algorithm>

namespace locklab {

KeyedTable KeyedTable::add_to(std::vector<TableSpec>& schema, TableSpec spec) {
  constexpr std::size_t kAddressSpace = std::size_t{32} << 30U;  // used only where it is touched
  spec.payload_bytes += sizeof(Word);
  spec.spare = std::min(kAddressSpace / (spec.payload_bytes + 2 * kCacheLine),
                        kMostSlots - std::min(kMostSlots, spec.records));
  schema.push_back(spec);
  return {static_cast<TableId>(schema.size() - 1)};
}

Status KeyedTable::read(Session& session, IndexKey key, Image row) const {
  const Scan lookup(session, id, {key, key});
  return lookup->next(row) ? Status::Ok : not_found(lookup, row);
}

Status KeyedTable::erase(Session& session, IndexKey key, Image scratch) const {
  const Scan lookup(session, id, {key, key}, Direction::Ascending, Intent::Update);
  return lookup->next(scratch) ? lookup->erase(scratch) : lookup->status();
}

}  // namespace locklab
