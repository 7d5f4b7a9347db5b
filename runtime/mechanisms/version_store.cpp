#include "runtime/mechanisms/version_store.h"

namespace locklab {
namespace {

// Returns whether the version has left its chain, now or before.
bool try_prune(RecordVersion& version, const LiveTimestamps& live) {
  VersionChain chain(version.row);
  if (version.is(VersionState::Collected)) return true;
  RecordVersion* const successor = chain.successor_of(&version);
  if (successor == nullptr || !successor->is(VersionState::Committed) ||
      live.any_within(version.written, successor->written)) {
    return false;
  }
  successor->note = version.note;
  chain.remove(version);
  return true;
}

}  // namespace

bool VersionWriter::await(const Row& row, const std::function<bool()>& try_visit) {
  waiting_.awaited = row.id();
  const Wake wake =
      store_.room.wait(client_, row.control->state, try_visit, client_.deadline(timeout_));
  waiting_ = {};
  return wake == Wake::Woken;
}

// The version stays spare until place() adds it to a chain.
RecordVersion& VersionWriter::prepare(const Row& row, ConstImage image, Timestamp written) {
  const std::size_t table = raw(row.table->id());
  if (table >= spare_.size()) spare_.resize(table + 1);
  if (spare_[table].empty()) {
    if (store_.allocated[raw(client_.id())]++ == 0 && !store_.used.load()) store_.used.store(true);
    auto& made = memory_.make<RecordVersion>();
    made.image = {memory_.words(image.size()), image.size()};
    made.writer = client_.id();
    spare_[table].push_back(&made);
  }
  RecordVersion& version = *spare_[table].back();
  version.row = row;
  version.written = written;
  version.read = Timestamp::Initial;
  version.state.store(VersionState::Uncommitted, std::memory_order_relaxed);
  copy_image(image, version.image);
  return version;
}

void VersionWriter::place(RecordVersion& spare, VersionChain& chain) {
  const RecordVersion* const own = chain.newest_at(spare.written);
  if (own != nullptr && own->is_draft_of(client_.id())) return copy_image(spare.image, own->image);
  chain.add(spare);
  spare_[raw(spare.row.table->id())].pop_back();
  drafts_.push_back(&spare);
}

void VersionWriter::commit() {
  if (drafts_.empty()) return;
  for (RecordVersion* version : drafts_)
    version->state.store(VersionState::Committed, std::memory_order_release);
  full_fence();
  for (RecordVersion* version : drafts_) {
    store_.room.notify(client_, version->row.control->state);
    committed_.push_back(version);
  }
  drafts_.clear();
}

void VersionWriter::discard() {
  for (RecordVersion* version : drafts_) {
    VersionChain(version->row).remove(*version);
    store_.room.notify(client_, version->row.control->state);
    recycle(*version);
  }
  drafts_.clear();
}

// Pruning waits until the versions have doubled, so it costs each of them a constant amount.
void VersionWriter::end() {
  constexpr std::size_t kFewVersions = 256;
  fold_below(store_.timestamps.end(client_));
  unprunable_ = std::min(unprunable_, committed_.size());
  if (committed_.size() > 2 * unprunable_ + kFewVersions) prune();
}

void VersionWriter::fold_below(Timestamp horizon) {
  for (; !committed_.empty() && committed_.front()->written < horizon; committed_.pop_front()) {
    RecordVersion& version = *committed_.front();
    if (!version.is(VersionState::Collected)) {
      access_.repair(version.row, [&](Image record) {
        VersionChain chain(version.row);
        if (!version.is(VersionState::Collected)) chain.fold(version, record);
      });
    }
    recycle(version);
  }
}

void VersionWriter::prune() {
  store_.timestamps.list_live(client_, live_);
  std::erase_if(committed_, [this](RecordVersion* version) {
    const bool gone = try_prune(*version, live_);
    if (gone) recycle(*version);
    return gone;
  });
  unprunable_ = committed_.size();
}

}  // namespace locklab
