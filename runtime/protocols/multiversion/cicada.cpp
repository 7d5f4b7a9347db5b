// Lim, Kaminsky and Andersen, "Cicada: Dependably Fast Multi-Core In-Memory Transactions".
//
// 1. An updater takes a timestamp from its own worker's clock. It reads the newest version before
//    that, leaves no mark, and keeps its writes private.
// 2. To commit, it installs its writes as *pending* versions, unless a younger transaction has read
//    what one would follow. Then it marks its reads, and checks that each is still the newest.
// 3. Whoever meets an older pending version waits for its fate. Waits lead only to older
//    transactions, so there is no deadlock.
// 4. A read-only transaction reads at the *stable* timestamp, below every live updater. It never
//    waits or aborts.
// 5. Every transaction holds back collection at the stable timestamp of its beginning. So no
//    version that is added while it runs can reach a record while it runs.
#include <stdexcept>

#include "runtime/mechanisms/multiversion_transaction.h"
#include "runtime/mechanisms/scan_set.h"
#include "runtime/mechanisms/write_set.h"
#include "runtime/protocols/registry.h"

namespace locklab {
namespace {

Timestamp just_before(Timestamp timestamp) {
  return Timestamp{std::max<Word>(raw(timestamp), 1) - 1};
}

struct CicadaShared {
  explicit CicadaShared(std::size_t clients) : updaters(clients), versions(clients, &stable) {}

  [[nodiscard]] auto statistics() const { return versions.statistics(); }

  alignas(kCacheLine) Atomic<Word> stable;
  Timestamps updaters;
  VersionStore versions;
};

// The timestamps of the youngest readers of a record's own version, and of a gap.
struct ReadMarks {
  static Atomic<Word>& of_record(const Row& row) { return row.control->claims; }
  static Atomic<Word>& of_gap_below(const Row& row) { return row.entry().gap; }
  static void take_in(Atomic<Word>& mark, const Atomic<Word>& other) {
    mark.raise_to(other.load());
  }
};

class CicadaTransaction final : public MultiversionTransaction {
 public:
  CicadaTransaction(const ProtocolContext& context, CicadaShared& shared, Client& client)
      : MultiversionTransaction(context, shared.versions, client),
        shared_(shared),
        refresh_period_(std::max<std::size_t>(1, context.clients / 8)) {}

  // A survey reads every client's line, so with many clients only some readers make one.
  void begin(const Declaration& declaration) override {
    intent_ = declaration.intent;
    if (intent_ == Intent::ReadOnly && snapshots_++ % refresh_period_ == 0)
      advance_stable(shared_.updaters.survey(client_));
    versions_.begin();
    timestamp_ =
        intent_ == Intent::ReadOnly ? versions_.timestamp() : shared_.updaters.begin(client_);
    reads_.clear();
    writes_.clear();
    scans_.clear();
  }

  Status read(const Row& row, Image out) override {
    if (writes_.read_own(row, out, access_)) return Status::Ok;
    const std::optional<Timestamp> written = versions_.read(row, out, timestamp_, ReadMark::None);
    if (!written) return Status::Timeout;
    if (intent_ == Intent::Update) reads_.push_back({row, *written});
    return Status::Ok;
  }

  // A write that is too late already aborts at once.
  Status write(const Row& row, ConstImage in) override {
    if (intent_ == Intent::ReadOnly)
      throw std::logic_error("a transaction that was declared read-only made a write");
    if (has_versions(row) && !VersionChain(row).admits_write_at(timestamp_))
      return Status::LateWrite;
    writes_.put(row, in);
    return Status::Ok;
  }

  RangeGuard& ranges() override { return scans_; }

  Status decide() override {
    if (intent_ == Intent::ReadOnly) return Status::Ok;
    return install_pending() ? validate_reads() : Status::LateWrite;
  }
  SerialPlace order() override {
    return CommitOrder{2 * raw(timestamp_) + (intent_ == Intent::ReadOnly ? 1 : 0)};
  }
  void install() override {
    for (const WriteSet::Write& write : writes_.all()) {
      for (std::uint32_t stored = 0; stored < write.count; ++stored)
        access_.store_version(write.row());
    }
    versions_.commit();
  }
  void release() override {
    if (intent_ == Intent::Update) advance_stable(shared_.updaters.end(client_));
    versions_.end();
  }

 private:
  struct Read {
    Row row;
    Timestamp written;  // Initial for the version in the record
  };

  void advance_stable(Timestamp horizon) { shared_.stable.raise_to(raw(just_before(horizon))); }

  bool install_pending() {
    const auto in_time = [this](const VersionChain& chain) {
      return chain.admits_write_at(timestamp_);
    };
    return std::ranges::all_of(writes_.all(), [&](const WriteSet::Write& write) {
      const Row row = write.row();
      return versions_.try_write(row, {write.value, row.image.size()}, timestamp_, in_time);
    });
  }

  // A split either comes after its gap's mark, and inherits it, or shows in the next round. A new
  // entry counts as read while it had no version.
  Status validate_reads() {
    const auto read_absent = [this](const Row& added) {
      reads_.push_back({added, Timestamp::Initial});
      return true;
    };
    for (std::size_t marked = 0; marked < scans_.gaps().size();) {
      for (const ScanSet::Scanned& scan : scans_.gaps().subspan(marked))
        scan.gap.upper.entry().gap.raise_to(raw(timestamp_));
      marked = scans_.gaps().size();
      if (!scans_.rescan(read_absent)) return Status::Validation;
    }
    for (const Read& read : reads_) {
      if (const Status status = validate(read); status != Status::Ok) return status;
    }
    return Status::Ok;
  }

  // By invariant 5 no version has reached the record meanwhile, so the one there is either the one
  // that was read, or older.
  Status validate(const Read& read) {
    bool holds = false;
    const auto check = [&](VersionChain& chain, RecordVersion* version) {
      holds = version == nullptr || version->written == read.written;
      if (holds) chain.mark_read(version, timestamp_);
    };
    if (!versions_.visit_settled(read.row, just_before(timestamp_), check)) return Status::Timeout;
    return holds ? Status::Ok : Status::Validation;
  }

  CicadaShared& shared_;
  std::size_t refresh_period_;
  std::size_t snapshots_ = 0;
  Intent intent_{};
  Timestamp timestamp_{};
  std::vector<Read> reads_;
  WriteSet writes_;
  StampedScanSet<ReadMarks> scans_;
};

}  // namespace

ProtocolInfo cicada_protocol() {
  return {.name = "cicada",
          .summary = "Optimistic and multiversion; read-only transactions use a snapshot.",
          .settings = {timeout_setting()},
          .create = factory_of<SimpleProtocol<CicadaTransaction, CicadaShared>>()};
}

}  // namespace locklab
