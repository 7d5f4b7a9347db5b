#include "runtime/protocols/optimistic/optimistic_transaction.h"

#include <algorithm>
#include <bit>

namespace locklab {
namespace {

Word filter_bit(const Atomic<Word>* stamp) {
  return Word{1} << (std::bit_cast<Word>(stamp) * 0x9E3779B97F4A7C15U >> 58U);
}

}  // namespace

OptimisticTransaction::OptimisticTransaction(const ProtocolContext& context, WaitRoom& room,
                                             Client& client)
    : Transaction(client), room_(room), commits_(context.commits), access_(context, client) {}

void OptimisticTransaction::begin(const Declaration& /*declaration*/) {
  arena_.reset();
  reads_.clear();
  writes_.clear();
  ranges().clear();
  written_ = 0;
}

OptimisticTransaction::Write* OptimisticTransaction::own_write(const Atomic<Word>* stamp) {
  if ((written_ & filter_bit(stamp)) == 0) return nullptr;
  const auto found = std::find_if(writes_.begin(), writes_.end(),
                                  [&](const Write& write) { return write.stamp == stamp; });
  return found == writes_.end() ? nullptr : &*found;
}

Status OptimisticTransaction::read(const Row& row, Image out) {
  Atomic<Word>& stamp = row.control->first;
  if (const Write* own = own_write(&stamp)) {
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
  Write* own = own_write(&row.control->first);
  if (own == nullptr) {
    own = &writes_.emplace_back(&row.control->first, 0, row.table, row.key, 0,
                                arena_.words(in.size()));
    written_ |= filter_bit(own->stamp);
  }
  ++own->count;
  copy_image(in, {own->value, in.size()});
  return Status::Ok;
}

// A commit on another core is over within a microsecond; one on this worker needs us to park.
void OptimisticTransaction::await_unlocked(const Atomic<Word>& stamp, RecordId record) {
  const auto unlocked = [&] { return (stamp.load() & kLocked) == 0; };
  for (int spins = client_.fiber().shares_worker() ? 0 : 200; spins > 0; --spins) {
    if (unlocked()) return;
    cpu_relax();
  }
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
  const auto refused = std::find_if_not(writes_.begin(), writes_.end(), try_lock);
  if (refused == writes_.end()) return;
  std::for_each(writes_.begin(), refused,
                [&](const Write& write) { unlock(write, write.replaced); });
  wake_latecomers();
  std::sort(writes_.begin(), writes_.end(), [](const Write& a, const Write& b) {
    return RecordId{a.table->id(), a.key} < RecordId{b.table->id(), b.key};
  });
  for (Write& write : writes_) {
    while (!try_lock(write)) await_unlocked(*write.stamp, {write.table->id(), write.key});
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
  for (const Write& write : writes_) room_.notify(client_, *write.stamp);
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
  for (const Write& write : writes_) unlock(write, write.replaced);
  if (!writes_.empty()) wake_latecomers();
  return Status::Validation;
}

void OptimisticTransaction::install() {
  for (const Write& write : writes_) {
    const Row row = write.table->row(write.key);
    for (std::uint32_t paid = 0; paid < write.count; ++paid) {
      access_.write(row, [&](Image image) { copy_racing({write.value, image.size()}, image); });
    }
    unlock(write, validated_.stamp);
  }
  if (!writes_.empty()) wake_latecomers();
}

WaitState OptimisticTransaction::wait_state() const {
  return access_.with_page_wait({.awaited = awaited_});
}

}  // namespace locklab
