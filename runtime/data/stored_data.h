// The data as a run has left it, for a workload's own checks.
#pragma once

#include <functional>

#include "runtime/data/image.h"

namespace locklab {

// An image lasts as long as this does.
class StoredData {
 public:
  virtual ~StoredData() = default;

  // REQUIRES: the table is dense.
  [[nodiscard]] virtual ConstImage record(RecordId record) const = 0;
  // Visits all records of a dense table, or the present rows of another, in any order.
  using Visitor = std::function<void(IndexKey key, ConstImage row)>;
  virtual void for_each_row(TableId table, const Visitor& visit) const = 0;
};

}  // namespace locklab
