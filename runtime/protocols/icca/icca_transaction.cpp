#include "runtime/protocols/icca/icca_transaction.h"

#include <algorithm>
#include <utility>

namespace locklab::icca {
namespace {

// Whether an earlier read or install must touch the data first.
bool data_is_busy(const FlagList& list, const Flag& flag) {
  const auto* first = list.find([&](const Flag& other) {
    return &other == &flag || (other.state == FlagState::Pending &&
                               (other.kind == FlagKind::Commit || flag.kind == FlagKind::Commit));
  });
  return first != &flag;
}

}  // namespace

IccaTransaction::IccaTransaction(const ProtocolContext& context, SerializationGraph& graph,
                                 Client& client, const Mapping& mapping)
    : Transaction(client),
      graph_(graph),
      commits_(context.commits),
      mapping_(mapping),
      wait_for_(kWaitFor.in(context.settings)),
      timeout_(timeout_of(context.settings)),
      access_(context, client),
      gaps_([this](const Row& upper) { return read_gap(upper); }) {}

void IccaTransaction::begin(const Declaration& declaration) {
  self_ = &footprints_.take();
  graph_.enrol(*self_, client_.id());
  graph_.count_arrival(client_);
  self_->techniques.store(mapping_.choose(declaration), std::memory_order_relaxed);
  self_->arena.reset();
  self_->flags = nullptr;
}

Status IccaTransaction::read(const Row& row, Image out) {
  Flag* flag = &make_flag(row, FlagKind::Read);
  if (const Status status = set(flag); status != Status::Ok) return status;
  if (flag->state == FlagState::Pending) {
    await_data(*flag);
    access_.read(row, [&](ConstImage image) {
      copy_image(image, flag->copy);
      mark(*flag, FlagState::Done);
    });
  } else {
    // The workspace has it, but a read fetches its page under every protocol.
    access_.read(row, [](ConstImage /*stale*/) {});
  }
  copy_image(flag->copy, out);
  return Status::Ok;
}

Status IccaTransaction::write(const Row& row, ConstImage in) {
  Flag* flag = &make_flag(row, FlagKind::PreWrite);
  if (const Status status = set(flag); status != Status::Ok) return status;
  copy_image(in, flag->copy);
  ++flag->writes;
  return Status::Ok;
}

Status IccaTransaction::read_gap(const Row& upper) {
  Flag* flag = &self_->arena.make<Flag>(upper, &upper.entry().gap, self_, self_->flags, Image(),
                                        FlagKind::Read);
  self_->has_read_gap = true;
  return set(flag);
}

void IccaTransaction::revise_techniques() {
  self_->techniques.store(mapping_.revise(self_->current()), std::memory_order_relaxed);
}

Flag& IccaTransaction::make_flag(const Row& row, FlagKind kind) {
  const Image copy(self_->arena.words(row.image.size()), row.image.size());
  return self_->arena.make<Flag>(row, &row.control->state, self_, self_->flags, copy, kind);
}

// The flag of this transaction that serves the request: its write, else its read. One that a row
// has inherited does not, since it has no data.
Flag* IccaTransaction::own_flag(const FlagList& list, const Flag& request) const {
  Flag* found = nullptr;
  for (Flag& flag : list) {
    if (flag.owner != self_ || flag.copy.size() != request.copy.size()) continue;
    if (flag.kind == request.kind || flag.kind == FlagKind::PreWrite) found = &flag;
  }
  return found;
}

// Sets the flag, or replaces it by one that the transaction has already.
Status IccaTransaction::set(Flag*& flag) {
  revise_techniques();
  Atomic<Word>& word = *flag->list;
  const FlagState once_set =
      flag->kind == FlagKind::Read && !flag->copy.empty() ? FlagState::Pending : FlagState::Done;
  flag->state = once_set;
  if (FlagList::try_join_empty(word, *flag)) {
    self_->flags = flag;
    return Status::Ok;
  }
  for (Instant deadline{};;) {
    {
      FlagList list(word);
      const bool arriving = self_->flags != flag;
      if (arriving) {
        if (Flag* held = own_flag(list, *flag)) {
          flag = held;
          return Status::Ok;
        }
        flag->state = FlagState::Wanted;
        list.push_back(*flag);
        self_->flags = flag;
      }
      collect_blockers(list, *flag, earlier_);
      if (earlier_.empty()) {
        collect_edges(list, flag->kind);
        if (!add_collected_edges()) return Status::Validation;
        flag->state = once_set;
        list.move_to_back(*flag);
        return Status::Ok;
      }
      if (arriving) {
        client_.count_block();
        deadline = client_.deadline(timeout_);
      }
      if (!add_collected_edges()) return Status::Deadlock;
      flag->sleeper = &client_;
    }
    waiting_ = flag;
    const Wake wake = client_.fiber().park_until(deadline);
    waiting_ = nullptr;
    if (wake == Wake::TimedOut) return Status::Timeout;
  }
}

// Waiters are served in order, except that a transaction with a flag on the record goes ahead.
void IccaTransaction::collect_blockers(const FlagList& list, const Flag& request,
                                       std::vector<Node*>& into) const {
  bool queues = list.find([&](const Flag& flag) { return flag.owner == self_; }) == &request;
  for (const Flag& other : list) {
    if (&other == &request) queues = false;
    if (other.owner == self_ || (other.state == FlagState::Wanted && !queues)) continue;
    if (waits_for(request, other, wait_for_)) into.push_back(other.owner);
  }
}

void IccaTransaction::collect_edges(const FlagList& list, FlagKind kind) {
  for (const Flag& other : list) {
    if (other.owner == self_) continue;
    const Precedence edge = precedence(kind, self_->current(), other);
    if (edge == Precedence::OtherFirst) earlier_.push_back(other.owner);
    if (edge == Precedence::SelfFirst) later_.push_back(other.owner);
  }
}

bool IccaTransaction::add_collected_edges() {
  if (earlier_.empty() && later_.empty()) return true;
  const bool acyclic = SerializationGraph::order(*self_, earlier_, later_, last_cycle_, client_);
  earlier_.clear();
  later_.clear();
  return acyclic;
}

void IccaTransaction::await_data(Flag& flag) {
  for (;;) {
    {
      const FlagList list(*flag.list);
      if (!data_is_busy(list, flag)) return;
      flag.sleeper = &client_;
    }
    client_.fiber().park();
  }
}

void IccaTransaction::mark(Flag& flag, FlagState state) {
  const FlagList list(*flag.list);
  flag.state = state;
  wake_sleepers(list);
}

void IccaTransaction::wake_sleepers(const FlagList& list) {
  for (Flag& flag : list) {
    if (flag.sleeper != nullptr) client_.wake(*std::exchange(flag.sleeper, nullptr));
  }
}

Status IccaTransaction::decide() {
  revise_techniques();
  written_.clear();
  for (Flag* flag = self_->flags; flag != nullptr; flag = flag->earlier) {
    if (flag->kind == FlagKind::PreWrite) written_.push_back(flag);
  }
  // Not by address: that differs from run to run between tables, and the installs take time.
  std::sort(written_.begin(), written_.end(),
            [](const Flag* a, const Flag* b) { return a->row.id() < b->row.id(); });
  return certify() ? Status::Ok : Status::Validation;
}

void IccaTransaction::install() {
  for (Flag* flag : written_) {
    await_data(*flag);
    for (std::uint32_t stored = 0; stored < flag->writes; ++stored) {
      access_.write(flag->row, [&](Image image) { copy_image(flag->copy, image); });
    }
    finish_install(*flag);
  }
}

// The finished flags before a commit flag all belong to its predecessors. Whoever would follow one
// of them follows it too, so they can go, and a list stays short however long a reader lives.
void IccaTransaction::finish_install(Flag& commit) {
  FlagList list(*commit.list);
  commit.state = FlagState::Done;
  list.remove_before(commit, [&](Flag& earlier) {
    const bool read = earlier.state == FlagState::Released;
    earlier.superseded =
        read || (earlier.kind == FlagKind::Commit && earlier.state == FlagState::Done);
    commit.stands_for_reads |= read || earlier.stands_for_reads;
    return earlier.superseded;
  });
  wake_sleepers(list);
}

// Turns all the pre-writes into commit flags at once, or none of them.
bool IccaTransaction::certify() {
  for (const Flag* flag : written_) {
    collect_edges(latched_.emplace_back(*flag->list), FlagKind::Commit);
  }
  const bool acyclic = add_collected_edges();
  if (acyclic) {
    order_ = commits_.next(client_);
    for (std::size_t index = 0; index < written_.size(); ++index) {
      Flag& flag = *written_[index];
      flag.kind = FlagKind::Commit;
      flag.state = FlagState::Pending;
      latched_[index].move_to_back(flag);
    }
  }
  latched_.clear();
  return acyclic;
}

void IccaTransaction::release() {
  mapping_.committed();
  if (self_->linked()) {
    // Before retain(), after which another client may discard the flags at any moment.
    self_->for_each_flag([this](Flag& flag) {
      if (flag.kind == FlagKind::Read) mark(flag, FlagState::Released);
    });
    if (SerializationGraph::retain(*self_)) return;
  }
  discard(*self_);
}

void IccaTransaction::abort() {
  mapping_.aborted();
  discard(*self_);
}

// Removes a footprint, and then those of the committed transactions that only it preceded.
void IccaTransaction::discard(Footprint& footprint) {
  for (freed_.assign(1, &footprint); !freed_.empty();) {
    auto& leaving = static_cast<Footprint&>(*freed_.back());
    freed_.pop_back();
    leaving.for_each_flag([this](Flag& flag) {
      if (FlagList::try_leave_alone(*flag.list, flag)) return;
      FlagList list(*flag.list);
      if (flag.superseded) return;
      list.remove(flag);
      wake_sleepers(list);
    });
    leaving.forget_inherited();
    SerializationGraph::remove(leaving, freed_);
    graph_.count_departure(client_);
    LendingPool<Footprint>::give_back(leaving);
  }
}

WaitState IccaTransaction::wait_state() const {
  WaitState state{.cycle = last_cycle_};
  if (self_ != nullptr) state.follows = SerializationGraph::active_predecessors(*self_);
  if (waiting_ != nullptr) {
    std::vector<Node*> blockers;
    collect_blockers(FlagList(*waiting_->list), *waiting_, blockers);
    state.awaited = waiting_->row.id();
    for (const Node* blocker : blockers) state.waits_for.push_back(blocker->client());
  }
  return access_.with_page_wait(state);
}

}  // namespace locklab::icca
