#include "runtime/transaction/keyed_table.h"

#include <algorithm>
#include <limits>

#include "runtime/objects/types.h"

namespace locklab {

KeyedTable KeyedTable::add_to(std::vector<TableSpec>& schema, TableSpec spec, unsigned range_bits) {
  constexpr std::size_t kAddressSpace = std::size_t{32} << 30U;  // used only where it is touched
  constexpr std::size_t kMostSlots = std::numeric_limits<std::underlying_type_t<Key>>::max();
  spec.payload_bytes += sizeof(Word);
  spec.spare =
      std::min(kAddressSpace / (spec.payload_bytes + kCacheLine), kMostSlots - spec.records);
  KeyedTable table{.rows = static_cast<TableId>(schema.size()), .range_bits = range_bits};
  schema.push_back(spec);
  if (spec.indexing != Indexing::Ordered) return table;

  table.counters = static_cast<TableId>(schema.size());
  table.counter_count = std::max<std::size_t>(spec.records / 2, 1024);
  schema.push_back({.name = "key ranges of " + spec.name,
                    .records = table.counter_count,
                    .payload_bytes = sizeof(Word),
                    .pages = spec.pages == 0 ? 0 : table.counter_count,
                    .type = &counter_type()});
  return table;
}

// Two ranges may share a counter. That can only add a conflict.
RecordId KeyedTable::counter_of(IndexKey key) const {
  return {counters, static_cast<Key>(scramble(key >> range_bits) % counter_count)};
}

Status KeyedTable::insert(Session& session, IndexKey key, Image row) const {
  const RecordId record = locate(session, key);
  if (counter_count != 0) {
    static const Operation add_one = counter_type().call("increment", 1);
    Invocation increment{counter_of(key), add_one};
    if (const Status status = session.apply(increment); status != Status::Ok) return status;
  }
  payload_of(row).front() = 1;
  return session.write(record, row);
}

Status KeyedTable::erase(Session& session, IndexKey key, Image scratch) const {
  std::fill(scratch.begin(), scratch.end(), 0);
  return session.write(locate(session, key), scratch);
}

Status KeyedTable::scan(Session& session, IndexKey low, IndexKey high, Image row,
                        const std::function<Scanning(IndexKey)>& visit) const {
  static const Operation read_count = counter_type().call("value");
  std::vector<IndexEntry> entries;
  for (IndexKey first = low; first <= high;) {
    const IndexKey last = std::min(high, first | ((IndexKey{1} << range_bits) - 1));
    Invocation guard{counter_of(first), read_count};
    if (const Status status = session.apply(guard); status != Status::Ok) return status;
    entries.clear();
    session.index_of(rows).collect(first, last, entries);
    for (std::size_t done = 0; done < entries.size(); ++done) {
      const Status status = session.read({rows, entries[done].slot}, row);
      if (status != Status::Ok) return status;
      if (!is_present(row) || visit(entries[done].key) == Scanning::Continue) continue;
      session.note_scan(rows, first, entries[done].key, done + 1);
      return Status::Ok;
    }
    session.note_scan(rows, first, last, entries.size());
    if (last == high) break;
    first = last + 1;
  }
  return Status::Ok;
}

}  // namespace locklab
