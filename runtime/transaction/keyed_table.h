// Inserts, deletes and range scans without phantoms, for every protocol, out of ordinary
// operations.
//
// A row's first payload word says whether it is present. The key space of an ordered table is cut
// into fixed ranges, each with a counter: an insert increments its range's, and a scan reads those
// that it crosses. So a protocol orders a scan against an insert as it orders any two operations,
// and one that knows that increments commute lets inserts run together.
//
// An insert enters the index before it increments, and a scan looks at the index after it has read.
// So a scan that is serialized after an insert finds its slot.
#pragma once

#include <functional>
#include <vector>

#include "runtime/transaction/session.h"

namespace locklab {

inline bool is_present(ConstImage row) { return payload_of(row).front() != 0; }
inline Image columns_of(Image row) { return payload_of(row).subspan(1); }

struct KeyedTable {
  TableId rows{};
  TableId counters{};       // of an ordered table
  unsigned range_bits = 0;  // a range is the keys that agree but for this many low bits
  std::size_t counter_count = 0;

  // Appends the table to a schema, and its counters if it is ordered. `spec` describes the loaded
  // rows and their columns; room is added for the presence word and for inserts.
  static KeyedTable add_to(std::vector<TableSpec>& schema, TableSpec spec, unsigned range_bits = 0);

  // For reading or updating a row by key; it is absent if there is none.
  [[nodiscard]] RecordId locate(Session& session, IndexKey key) const {
    return session.slot_of(rows, key);
  }
  // A blind write: read the row first if the key may be taken.
  Status insert(Session& session, IndexKey key, Image row) const;
  Status erase(Session& session, IndexKey key, Image scratch) const;

  enum class Scanning : std::uint8_t { Continue, Stop };
  // Reads each present row from low to high inclusive into `row`, and calls visit(key). That must
  // not use the session. REQUIRES: the table is ordered. The time grows with the ranges crossed.
  Status scan(Session& session, IndexKey low, IndexKey high, Image row,
              const std::function<Scanning(IndexKey)>& visit) const;

 private:
  [[nodiscard]] RecordId counter_of(IndexKey key) const;
};

}  // namespace locklab
