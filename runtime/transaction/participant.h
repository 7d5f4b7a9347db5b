// One site's share in a transaction's commit. This default one stands for the whole database.
#pragma once

#include "locklab/status.h"

namespace locklab {

class Participant {
 public:
  virtual ~Participant() = default;

  [[nodiscard]] virtual bool holds(RecordId /*record*/) const { return true; }
  // Whether the transaction changed nothing here, so that the decision does not concern this site.
  [[nodiscard]] virtual bool was_only_read() const { return false; }
  // Comes once the protocol has prepared here, and may block. Anything but Ok aborts the
  // transaction.
  virtual Status vote() { return Status::Ok; }
};

}  // namespace locklab
