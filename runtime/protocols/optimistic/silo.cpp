// Tu, Zheng, Kohler, Liskov and Madden, "Speedy Transactions in Multicore In-Memory Databases".
// Its epochs serve logging and snapshots, which no protocol here has, so a stamp is just the TID.
#include <algorithm>

#include "runtime/protocols/optimistic/optimistic_transaction.h"
#include "runtime/protocols/registry.h"

namespace locklab {
namespace {

class SiloTransaction final : public OptimisticTransaction {
 public:
  using OptimisticTransaction::OptimisticTransaction;

  ScanSet& ranges() override { return scans_; }

 protected:
  std::optional<Validated> validate(CommitOrder ticket) override {
    Word newest = last_stamp_;
    for (const Read& read : reads()) {
      const Word stamp = read.stamp->load();
      if ((stamp & ~kLocked) != read.seen || locked_by_another(read, stamp)) return std::nullopt;
      newest = std::max(newest, read.seen);
    }
    if (!std::ranges::all_of(scans_.gaps(), &ScanSet::Scanned::unsplit)) return std::nullopt;
    for (const Write& write : writes()) newest = std::max(newest, write.replaced);
    last_stamp_ = newest + 2 * kLocked;
    return Validated{last_stamp_, ticket};
  }

 private:
  ScanSet scans_;
  Word last_stamp_ = 0;
};

}  // namespace

ProtocolInfo silo_protocol() {
  return {.name = "silo",
          .summary = "Optimistic: a commit checks that nothing it read has changed.",
          .criterion = Criterion::StrictlySerializable,
          .create = factory_of<OptimisticProtocol<SiloTransaction>>()};
}

}  // namespace locklab
