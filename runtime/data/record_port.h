// The three operations on a record that a Session passes on. They are an interface of their own, so
// that a session with nothing to add to them can stand aside.
#pragma once

#include "locklab/status.h"
#include "runtime/data/image.h"

namespace locklab {

class RecordPort {
 public:
  virtual ~RecordPort() = default;

  virtual Status read_record(RecordId record, Image out) = 0;
  virtual Status read_record_for_update(RecordId record, Image out) = 0;
  // The image has its version.
  virtual Status write_record(RecordId record, ConstImage in) = 0;
};

}  // namespace locklab
