#include "runtime/transaction/version_store.h"

namespace locklab {

void VersionWriter::begin() {
  Footprint& own = footprints_.current();
  own.arena.reset();
  own.versions = nullptr;
  own.timestamp = store_.timestamps.begin(client_);
}

// The latest goes first, so that nobody reads a value that this transaction went on to overwrite.
void VersionWriter::commit() {
  RecordVersion* const latest = footprints_.current().versions;
  for (RecordVersion* version = latest; version != nullptr; version = version->earlier) {
    version->state.store(VersionState::Committed, std::memory_order_release);
  }
  if (latest != nullptr) full_fence();
  for (const RecordVersion* version = latest; version != nullptr; version = version->earlier) {
    store_.room.notify(client_, version->row.control->first);
  }
}

void VersionWriter::retire() {
  footprints_.retire_current();
  collect_below(store_.timestamps.end(client_));
}

void VersionWriter::abort() {
  for (RecordVersion* version = footprints_.current().versions; version != nullptr;
       version = version->earlier) {
    VersionChain(version->row).remove(*version);
    store_.room.notify(client_, version->row.control->first);
  }
  collect_below(store_.timestamps.end(client_));
}

void VersionWriter::collect_below(Timestamp horizon) {
  footprints_.trim_below(horizon, [this](const Footprint& footprint) {
    for (const RecordVersion* version = footprint.versions; version != nullptr;
         version = version->earlier) {
      if (version->collected()) continue;
      access_.repair(version->row, [&](Image record) {
        VersionChain chain(version->row);
        if (!version->collected()) chain.fold(*version, record);
      });
    }
  });
}

}  // namespace locklab
