// YCSB's table and its six operations. Rows are numbered in the order of their insertion.
//
// Every write seals the first and last word of the fields, so that every read is checked at once.
#pragma once

#include <vector>

#include "workloads/common/keyed_table.h"
#include "workloads/ycsb/options.h"

namespace locklab {

class YcsbRows {
 public:
  // Throws BadSetting.
  YcsbRows(const YcsbOptions& options, std::size_t pages);

  [[nodiscard]] const std::vector<TableSpec>& schema() const { return schema_; }
  [[nodiscard]] bool dense() const { return schema_.front().indexing == Indexing::Dense; }
  [[nodiscard]] IndexKey key_of(std::uint64_t number) const {
    return hashed_ ? ycsb_hash(number) : number;
  }
  void load(RecordId record, Image payload) const;

  // `row` is a buffer for one image. A row that has been deleted, or whose insert has not
  // committed, is not found, and stays so.
  Status read(Session& session, std::uint64_t number, Image row) const;
  Status update(Session& session, std::uint64_t number, std::size_t field, Image row) const;
  Status read_modify_write(Session& session, std::uint64_t number, std::size_t field,
                           Image row) const;
  Status insert(Session& session, std::uint64_t number, Image row) const;
  Status erase(Session& session, std::uint64_t number, Image row) const {
    return keyed_.erase(session, key_of(number), row);
  }
  Status scan(Session& session, std::uint64_t number, std::size_t length, Image row) const;

 private:
  [[nodiscard]] RecordId locate(Session& session, std::uint64_t number) const {
    return dense() ? RecordId{.key = static_cast<Key>(number)}
                   : session.locate(keyed_.id, key_of(number));
  }
  [[nodiscard]] Image fields_of(Image row) const {
    return dense() ? payload_of(row) : columns_of(row);
  }
  [[nodiscard]] bool is_sealed(IndexKey key, Image row) const;
  // Of a row that was just read. Reports any damage.
  bool found(Session& session, std::uint64_t number, Image row) const;
  void change(Version version, std::uint64_t number, std::size_t field, Image row) const;

  std::vector<TableSpec> schema_;
  KeyedTable keyed_;
  std::size_t loaded_;
  std::size_t permanent_;  // the rows below this number are always there
  std::size_t field_length_;
  bool write_all_fields_;
  bool hashed_ = false;
};

}  // namespace locklab
