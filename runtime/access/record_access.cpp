#include "runtime/access/record_access.h"

#include <algorithm>

namespace locklab {

namespace {

// A run can be halted between long copies. A million short ones are over soon enough.
bool needs_long_copies(const Table& table) {
  constexpr std::size_t kLongRecordWords = 1024;
  return table.paged() || table.spec().image_words() > kLongRecordWords;
}

}  // namespace

RecordAccess::RecordAccess(const ProtocolContext& context, Client& client,
                           const PageLocking& locking)
    : client_(client),
      locking_(locking),
      locker_(locking.manager == nullptr ? locking.transaction
                                         : &operation_locks_.emplace(*locking.manager, client)),
      has_long_copies_(std::ranges::any_of(context.database.tables(), needs_long_copies)),
      log_(context.history == nullptr ? nullptr
                                      : &context.history->clients[raw(client.id())].page_events) {}

void RecordAccess::aim_at(const Row& row) {
  record_ = row.id();
  page_ = row.table->page_of(row.key);
}

Status RecordAccess::fetch_to_read(const Row& row, Bill::Item* item) {
  aim_at(row);
  take_step(item, CostStep::Call);
  if (const Status status = lock_page(kFetchToRead); status != Status::Ok) return status;
  fetch();
  take_step(item, CostStep::Fetch);
  return Status::Ok;
}

Status RecordAccess::fetch_to_write(const Row& row, Bill::Item* item) {
  aim_at(row);
  take_step(item, CostStep::Call);
  if (const Status status = lock_page(locking_.fetch_to_write); status != Status::Ok) return status;
  fetch();
  take_step(item, CostStep::Fetch);
  if (locking_.fetch_to_write != kStore) {
    if (const Status status = lock_page(kStore); status != Status::Ok) return status;
  }
  take_step(item, CostStep::Store);
  return Status::Ok;
}

// It holds no other page while it waits, and holders that convert go ahead of it, so it is in no
// deadlock. A transaction that keeps its page locks already has this one.
void RecordAccess::fetch_to_repair(const Row& row) {
  aim_at(row);
  if (operation_locks_) {
    static_cast<void>(client_.request_at(LockLevel::Page, page_id(), [&] {
      locker_->acquire_without_abort(page_.header->control.state, *locking_.rule, kStore);
      return Status::Ok;
    }));
  }
  fetch();
}

Status RecordAccess::lock_page(Mode mode) {
  if (locker_ == nullptr) return Status::Ok;
  return client_.request_at(LockLevel::Page, page_id(), [&] {
    return locker_->acquire(page_.header->control.state, *locking_.rule, mode);
  });
}

void RecordAccess::unlock_page() {
  if (operation_locks_ && !retaining_) operation_locks_->release_all();
}

void RecordAccess::fetch() {
  buffer_.resize(page_.contents.size());
  (locker_ == nullptr ? copy_racing : copy_image)(page_.contents, buffer_);
  if (log_ == nullptr) return;
  ++fetches_;
  note(PageStep::Fetch, page_.header->stores.load(std::memory_order_relaxed));
}

// Whether a row of a table with an index is present is looked up without its page's lock.
void RecordAccess::store(const Table& table) {
  (locker_ == nullptr || table.indexed() ? copy_racing : copy_image)(buffer_, page_.contents);
  if (log_ != nullptr)
    note(PageStep::Store, page_.header->stores.fetch_add(1, std::memory_order_relaxed));
}

// Each operation has exactly one fetch, so the fetches number the operations.
void RecordAccess::note(PageStep step, Word earlier_stores) {
  log_->push_back({fetches_ - 1, static_cast<std::uint32_t>(earlier_stores), page_.number,
                   record_.key, record_.table, step});
}

WaitState RecordAccess::with_page_wait(WaitState state) const {
  if (!operation_locks_) return state;
  if (auto blockers = operation_locks_->blockers(); !blockers.empty()) {
    state.awaited = record_;
    state.waits_for = std::move(blockers);
  }
  if (state.cycle.empty()) state.cycle = operation_locks_->last_cycle();
  return state;
}

WaitState wait_state_of(const Locker& locker, RecordId wanted, const RecordAccess& access) {
  WaitState state{.waits_for = locker.blockers(),
                  .follows = locker.predecessors(),
                  .cycle = locker.last_cycle()};
  if (!state.waits_for.empty()) state.awaited = wanted;
  return access.with_page_wait(state);
}

}  // namespace locklab
