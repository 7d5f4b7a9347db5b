#include "runtime/protocols/optimistic/optimistic_transaction.h"

#include <algorithm>

namespace locklab {

OptimisticTransaction::OptimisticTransaction(const ProtocolContext& context, WaitRoom& room,
                                             Client& client)
    : Transaction(client), room_(room), commits_(context.commits), access_(context, client) {}

void OptimisticTransaction::begin(const Declaration& /*declaration*/) {
  arena_.reset();
  reads_.clear();
  writes_.clear();
  ranges().clear();
}

Status OptimisticTransaction::read(const Row& row, Image out) {
  Atomic<Word>& stamp = row.control->first;
  if (const Write* own = writes_.find(&stamp)) {
    access_.read(row, [&](ConstImage /*stale*/) { copy_image({own->value, out.size()}, out); });
    return Status::Ok;
  }
  for (bool stable = false; !stable;) {
    if ((stamp.load(std::memory_order_relaxed) & kLocked) != 0) await_unlocked(stamp, row.id());
    static_cast<void>(access_.inspect(row, [&](ConstImage image) {
      const Word seen = stamp.load(std::memory_order_acquire);
      copy_racing(image, out);
      stable = (seen & kLocked) == 0 && stamp.load(std::memory_order_relaxed) == seen;
      if (stable) reads_.emplace_back(&stamp, seen);
    }));
  }
  access_.pay(row);
  return Status::Ok;
}

Status OptimisticTransaction::write(const Row& row, ConstImage in) {
  Write& own = writes_.find_or_add(row);
  if (own.count++ == 0) own.value = arena_.words(in.size());
  copy_image(in, {own.value, in.size()});
  return Status::Ok;
}

void OptimisticTransaction::await_unlocked(const Atomic<Word>& stamp, RecordId record) {
  const auto unlocked = [&] { return (stamp.load() & kLocked) == 0; };
  if (becomes_ready_soon(client_, unlocked)) return;
  awaited_ = record;
  room_.wait(client_, stamp, unlocked);
  awaited_.reset();
}

void OptimisticTransaction::lock_writes() {
  const auto try_lock = [](Write& write) {
    write.replaced = write.stamp->load(std::memory_order_relaxed) & ~kLocked;
    return write.stamp->replace(write.replaced, write.replaced | kLocked);
  };
  // Order matters only to a commit that waits, so sort only after a first refusal.
  const auto refused = std::find_if_not(writes().begin(), writes().end(), try_lock);
  if (refused == writes().end()) return;
  std::for_each(writes().begin(), refused,
                [&](const Write& write) { unlock(write, write.replaced); });
  wake_latecomers();
  writes_.sort_by_record();
  for (Write& write : writes()) {
    while (!try_lock(write)) await_unlocked(*write.stamp, write.id());
  }
}

void OptimisticTransaction::unlock(const Write& write, Word stamp) {
  write.stamp->store(stamp, std::memory_order_release);
  room_.notify(client_, *write.stamp);
}

// unlock() has no fence, and so may overlook a client that was just falling asleep. One fence here
// makes up for all of them.
void OptimisticTransaction::wake_latecomers() {
  full_fence();
  for (const Write& write : writes()) room_.notify(client_, *write.stamp);
}

// It never waits, since the writes are locked. Of a row of its own it reads what is committed.
bool OptimisticTransaction::read_absent(const Row& row) {
  Atomic<Word>& stamp = row.control->first;
  const Word seen = stamp.load(std::memory_order_acquire);
  const Read read{&stamp, seen & ~kLocked};
  if (locked_by_another(read, seen) || is_present_racing(row.image) || stamp.load() != seen)
    return false;
  reads_.push_back(read);
  return true;
}

Status OptimisticTransaction::decide() {
  lock_writes();
  ranges().rescan([this](const Row& row) { return read_absent(row); });
  if (const std::optional<Validated> validated = validate(commits_.next())) {
    validated_ = *validated;
    return Status::Ok;
  }
  for (const Write& write : writes()) unlock(write, write.replaced);
  if (!writes().empty()) wake_latecomers();
  return Status::Validation;
}

void OptimisticTransaction::install() {
  for (const Write& write : writes()) {
    const Row row = write.table->row(write.key);
    for (std::uint32_t paid = 0; paid < write.count; ++paid) {
      access_.write(row, [&](Image image) { copy_racing({write.value, image.size()}, image); });
    }
    unlock(write, validated_.stamp);
  }
  if (!writes().empty()) wake_latecomers();
}

WaitState OptimisticTransaction::wait_state() const {
  return access_.with_page_wait({.awaited = awaited_});
}

}  // namespace locklab
