#include "runtime/session/keyed_table.h"

#include <algorithm>

namespace locklab {

KeyedTable KeyedTable::add_to(std::vector<TableSpec>& schema, TableSpec spec) {
  constexpr std::size_t kAddressSpace = std::size_t{32} << 30U;  // used only where it is touched
  constexpr std::size_t kMostSlots = raw(Link::kRemoved);
  spec.payload_bytes += sizeof(Word);
  spec.spare = std::min(kAddressSpace / (spec.payload_bytes + 2 * kCacheLine),
                        kMostSlots - std::min(kMostSlots, spec.records));
  schema.push_back(spec);
  return {static_cast<TableId>(schema.size() - 1)};
}

Status KeyedTable::read(Session& session, IndexKey key, Image row) const {
  Scan lookup(session, id, {key, key});
  return lookup.next(row) ? Status::Ok : not_found(lookup, row);
}

Status KeyedTable::insert(Session& session, IndexKey key, Image row) const {
  const Table& table = session.database().table(id);
  Row slot;
  Status status = session.entries().open(table, key, slot);
  if (status == Status::Ok && table.ordered())
    status = session.ranges().admit(slot, KeyChange::Insert);
  if (status != Status::Ok) return status;
  session.note_keys({KeyEventKind::Inserted, id, {key, slot.key}});
  payload_of(row).front() = 1;
  return session.write(slot.id(), row);
}

Status KeyedTable::erase(Session& session, IndexKey key, Image scratch) const {
  Scan lookup(session, id, {key, key}, Direction::Ascending, Intent::Update);
  return lookup.next(scratch) ? lookup.erase(scratch) : lookup.status();
}

}  // namespace locklab
