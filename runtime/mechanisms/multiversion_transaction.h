// A transaction whose writes end up as versions in the store. They are committed when it installs,
// and dropped if it aborts.
#pragma once

#include "runtime/mechanisms/version_store.h"

namespace locklab {

class MultiversionTransaction : public Transaction {
 public:
  MultiversionTransaction(const ProtocolContext& context, VersionStore& store, Client& client)
      : Transaction(client),
        access_(context, client),
        versions_(store, client, access_, timeout_of(context.settings)) {}

  [[nodiscard]] Occupancy occupancy_of(const Row& row) const final {
    return occupancy_of_versioned(row);
  }
  void install() override { versions_.commit(); }
  void release() override { versions_.end(); }
  void abort() override {
    versions_.discard();
    release();
  }
  void settle() final { versions_.fold_below(Timestamp::Never); }
  [[nodiscard]] WaitState wait_state() const override { return versions_.wait_state(); }

 protected:
  RecordAccess access_;
  VersionWriter versions_;
};

}  // namespace locklab
