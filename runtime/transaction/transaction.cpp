#include "runtime/transaction/transaction.h"

namespace locklab {

Status Transaction::apply(std::span<Call> calls) {
  images_.reset();
  const auto image_for = [this](const Row& row) {
    return Image(images_.words(row.image.size()), row.image.size());
  };
  for (Call& call : calls) {
    const bool mutates = call.type().mutates(call.operation);
    call.before = image_for(call.row);
    const Status status =
        mutates ? read_for_update(call.row, call.before) : read(call.row, call.before);
    if (status != Status::Ok) return status;
    if (!mutates) {
      call.result = call.type().apply(payload_of(call.before), call.operation);
      continue;
    }
    call.after = image_for(call.row);
    copy_image(call.before, call.after);
    call.after.front() = raw(call.version);
    call.result = call.type().apply(payload_of(call.after), call.operation);
    if (const Status written = write(call.row, call.after); written != Status::Ok) return written;
  }
  return Status::Ok;
}

}  // namespace locklab
