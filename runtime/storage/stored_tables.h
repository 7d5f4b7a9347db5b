// A Database, as a workload's checks see it. REQUIRES: nobody is changing the database.
#pragma once

#include "runtime/data/stored_data.h"
#include "runtime/storage/table.h"

namespace locklab {

class StoredTables final : public StoredData {
 public:
  explicit StoredTables(const Database& database) : database_(database) {}

  [[nodiscard]] ConstImage record(RecordId record) const override {
    return database_.row(record).image;
  }
  // It goes by the slots, so a row that its index has lost is visited too.
  void for_each_row(TableId id, const Visitor& visit) const override {
    const Table& table = database_.table(id);
    const SlotRun aside = table.slots_set_aside();
    for (std::size_t slot = 0, slots = table.slots(); slot < slots; ++slot) {
      const Row row = table.row(static_cast<Key>(slot));
      if (!table.indexed()) {
        visit(slot, row.image);
      } else if (is_present(row.image) && slot - raw(aside.first) >= aside.count) {
        visit(row.entry().key, row.image);
      }
    }
  }

 private:
  const Database& database_;
};

}  // namespace locklab
