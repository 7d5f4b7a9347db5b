// Multiversion timestamp ordering: Reed, "Implementing Atomic Actions on Decentralized Data".
//
// 1. A read takes the newest version before its timestamp, once that has committed.
// 2. A write is refused if a younger transaction has read the version that it would follow.
#include "runtime/protocols/registry.h"
#include "runtime/transaction/range_marks.h"
#include "runtime/transaction/version_store.h"

namespace locklab {
namespace {

class MvtoTransaction final : public Transaction {
 public:
  MvtoTransaction(const ProtocolContext& context, VersionStore& store, Client& client)
      : Transaction(client),
        timeout_(timeout_of(context.settings)),
        access_(context, client),
        versions_(store, client, access_) {}

  void begin(const Declaration& /*declaration*/) override {
    versions_.begin();
    marks_.begin(versions_.timestamp());
  }

  Status read(const Row& row, Image out) override {
    Source source = try_read(row, out);
    if (source == Source::Uncommitted) source = await_read(row, out);
    if (source == Source::Uncommitted) return Status::Timeout;
    access_.read(row, [&](ConstImage image) {
      if (source == Source::Record) copy_image(image, out);
    });
    return Status::Ok;
  }

  Status write(const Row& row, ConstImage in) override {
    const auto in_time = [now = versions_.timestamp()](const VersionChain& chain) {
      return chain.last_read(chain.newest_at(now)) <= now;
    };
    if (!versions_.try_write(row, in, versions_.timestamp(), in_time)) return Status::LateWrite;
    access_.charge_write(row);
    return Status::Ok;
  }

  RangeGuard& ranges() override { return marks_; }

  Status decide() override { return Status::Ok; }
  CommitOrder order() override { return CommitOrder{raw(versions_.timestamp())}; }
  void install() override { versions_.commit(); }
  void release() override { versions_.end(); }
  void abort() override {
    versions_.discard();
    versions_.end();
  }
  void settle() override { versions_.fold_below(Timestamp::Never); }

  [[nodiscard]] WaitState wait_state() const override { return access_.with_page_wait(waiting_); }

 private:
  enum class Source : std::uint8_t { Record, Chain, Uncommitted };

  Source try_read(const Row& row, Image out) {
    const Timestamp now = versions_.timestamp();
    VersionChain chain(row);
    RecordVersion* version = chain.newest_at(now);
    if (version != nullptr && version->written != now &&
        version->state.load() == VersionState::Uncommitted) {
      waiting_.waits_for.assign(1, version->writer);
      return Source::Uncommitted;
    }
    chain.mark_read(version, now);
    if (version == nullptr) return Source::Record;
    copy_image(version->image, out);
    return Source::Chain;
  }

  Source await_read(const Row& row, Image out) {
    waiting_.awaited = row.id();
    Source source{};
    versions_.wait(
        row, [&] { return (source = try_read(row, out)) != Source::Uncommitted; }, timeout_);
    waiting_.awaited.reset();
    waiting_.waits_for.clear();
    return source;
  }

  WaitLimit timeout_;
  RecordAccess access_;
  VersionWriter versions_;
  RangeMarks marks_{has_versions};
  WaitState waiting_;
};

}  // namespace

ProtocolInfo mvto_protocol() {
  return {.name = "mvto",
          .summary = "Multiversion timestamp ordering; old versions are collected as it runs.",
          .criterion = Criterion::StrictlySerializable,
          .settings = {timeout_setting()},
          .create = factory_of<SimpleProtocol<MvtoTransaction, VersionStore>>()};
}

}  // namespace locklab
