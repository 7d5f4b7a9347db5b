#include "workloads/ycsb/rows.h"

#include <bit>

#include "workloads/common/sealed_record.h"
#include "workloads/common/table_settings.h"

namespace locklab {
namespace {

constexpr unsigned kHashedKeyBits = 63;
constexpr unsigned kRowsInRangeBits = 3;  // a key range starts with 4 to 8 rows

// Values of the presence word. An insert cannot know its version beforehand, so a new row is sealed
// as a loaded one is.
constexpr Word kUnchangedRow = 1;
constexpr Word kChangedRow = 2;

}  // namespace

YcsbRows::YcsbRows(const YcsbOptions& options, std::size_t pages)
    : loaded_(options.records),
      permanent_(options.weight(YcsbOperation::Delete) > 0 ? 0 : loaded_),
      field_length_(options.field_length),
      write_all_fields_(options.write_all_fields) {
  TableSpec table = checked_table({.name = options.table,
                                   .records = loaded_,
                                   .payload_bytes = options.field_count * field_length_,
                                   .pages = pages});
  if (!options.needs_index()) {
    schema_.push_back(table);
    return;
  }
  hashed_ = options.hashed_order;
  table.indexing = options.weight(YcsbOperation::Scan) > 0 ? Indexing::Ordered : Indexing::Hash;
  const unsigned spread =
      kHashedKeyBits - static_cast<unsigned>(std::bit_width(loaded_ >> kRowsInRangeBits));
  keyed_ = KeyedTable::add_to(schema_, table, hashed_ ? spread : kRowsInRangeBits);
}

void YcsbRows::load(RecordId record, Image payload) const {
  if (record.table != keyed_.rows) return;
  fill_sealed(payload, Version::Initial, static_cast<Key>(key_of(raw(record.key))));
  if (!dense()) payload.front() = kUnchangedRow;
}

bool YcsbRows::is_sealed(IndexKey key, Image row) const {
  const bool unchanged = !dense() && payload_of(row).front() == kUnchangedRow;
  const Word seal = seal_of(unchanged ? Version::Initial : version_of(row), static_cast<Key>(key));
  return fields_of(row).front() == seal && row.back() == seal;
}

bool YcsbRows::found(Session& session, RecordId record, std::uint64_t number, Image row) const {
  const bool present = dense() || is_present(row);
  if (present ? !is_sealed(key_of(number), row) : number < permanent_)
    session.report_damage(record);
  return present;
}

void YcsbRows::change(Version version, std::uint64_t number, std::size_t field, Image row) const {
  const Image fields = fields_of(row);
  const auto key = static_cast<Key>(key_of(number));
  const std::size_t first = field * field_length_ / sizeof(Word);
  const std::size_t last = ((field + 1) * field_length_ - 1) / sizeof(Word);
  fill_sealed(write_all_fields_ ? fields : fields.subspan(first, last - first + 1), version, key);
  fields.front() = fields.back() = seal_of(version, key);
  if (!dense()) payload_of(row).front() = kChangedRow;
}

Status YcsbRows::read(Session& session, std::uint64_t number, Image row) const {
  const RecordId record = locate(session, number);
  const Status status = session.read(record, row);
  if (status == Status::Ok) found(session, record, number, row);
  return status;
}

Status YcsbRows::update(Session& session, std::uint64_t number, std::size_t field,
                        Image row) const {
  // Writing a row that is absent would bypass its range's counter.
  if (number >= permanent_) return read_modify_write(session, number, field, row);
  const RecordId record = locate(session, number);
  if (write_all_fields_) {
    change(session.next_version(), number, field, row);
    return session.write(record, row);
  }
  return session.update(record, row, [&] {
    if (found(session, record, number, row)) change(session.next_version(), number, field, row);
  });
}

Status YcsbRows::read_modify_write(Session& session, std::uint64_t number, std::size_t field,
                                   Image row) const {
  const RecordId record = locate(session, number);
  const Status status = session.read(record, row);
  if (status != Status::Ok || !found(session, record, number, row)) return status;
  change(session.next_version(), number, field, row);
  return session.write(record, row);
}

Status YcsbRows::insert(Session& session, std::uint64_t number, Image row) const {
  const IndexKey key = key_of(number);
  fill_sealed(columns_of(row), Version::Initial, static_cast<Key>(key));
  return keyed_.insert(session, key, row);
}

// Keys in order are consecutive, so the scan's last key is known. It must be: a scan that ran off
// the end would cross empty ranges for ever.
Status YcsbRows::scan(Session& session, std::uint64_t number, std::size_t length, Image row) const {
  const IndexKey high = hashed_ ? (IndexKey{1} << kHashedKeyBits) - 1 : number + length - 1;
  std::optional<IndexKey> damaged;
  const Status status = keyed_.scan(session, key_of(number), high, row, [&](IndexKey key) {
    if (!is_sealed(key, row)) damaged = key;
    return --length > 0 ? KeyedTable::Scanning::Continue : KeyedTable::Scanning::Stop;
  });
  if (damaged) session.report_damage(keyed_.locate(session, *damaged));
  return status;
}

}  // namespace locklab
