#include "runtime/protocols/aria/batches.h"

#include <algorithm>

namespace locklab {

void Batches::join(Client& client, Instant submitted) {
  Word ended = 0;
  {
    const LatchGuard guard(latch_);
    (open_ ? members_ : next_members_).push_back({submitted, client.id()});
    if (open_) {
      ++present_;
      ++expected_;
      return;
    }
    ended = batches_ended_.load();
  }
  await_change(client, batches_ended_, ended);
}

void Batches::meet(Client& client) {
  Word held = 0;
  bool last = false;
  {
    const LatchGuard guard(latch_);
    if (open_) close();
    held = meetings_held_.load();
    last = count_arrival();
  }
  last ? room_.notify(client, meetings_held_) : await_change(client, meetings_held_, held);
}

void Batches::leave(Client& client) {
  const Atomic<Word>* changed = nullptr;
  {
    const LatchGuard guard(latch_);
    if (open_)
      std::erase_if(members_, [&](const Member& member) { return member.client == client.id(); });
    if (--present_ != 0) {
      if (count_arrival()) changed = &meetings_held_;
    } else {
      members_.swap(next_members_);
      next_members_.clear();
      present_ = expected_ = members_.size();
      open_ = true;
      batches_ended_.fetch_add(1);
      changed = &batches_ended_;
    }
  }
  if (changed != nullptr) room_.notify(client, *changed);
}

void Batches::close() {
  constexpr unsigned kPlaceBits = 24;
  open_ = false;
  closed_members_ += members_.size();
  Word ticket = ++closed_batches_ << kPlaceBits;
  std::ranges::sort(members_);
  for (const Member& member : members_) tickets_[raw(member.client)] = Ticket{--ticket};
}

// Returns whether that was the last, so that the meeting is over.
bool Batches::count_arrival() {
  if (--expected_ != 0) return false;
  expected_ = present_;
  meetings_held_.fetch_add(1);
  return true;
}

// Such a wait is no conflict, so it does not count as a block.
void Batches::await_change(Client& client, const Atomic<Word>& counter, Word seen) {
  const auto changed = [&] { return counter.load() != seen; };
  if (!changed()) room_.sleep(client, counter, changed);
}

std::map<std::string, double> Batches::statistics() const {
  const LatchGuard guard(latch_);
  if (closed_batches_ == 0) return {};
  return {
      {"mean_batch", static_cast<double>(closed_members_) / static_cast<double>(closed_batches_)}};
}

}  // namespace locklab
