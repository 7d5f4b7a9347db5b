#include "runtime/protocols/ise/party.h"

#include <algorithm>
#include <array>
#include <cstdlib>

#include "runtime/objects/types.h"

namespace locklab {
namespace {

// Only where the state is one number, which observers return and changes add to, has an error a
// size.
bool is_quantity(const Claim* claim) {
  return claim != nullptr && (claim->type == &account_type() || claim->type == &counter_type());
}

// Tried on a state so large that no operation is refused.
Value size_of_change(const Claim& claim) {
  constexpr Value kAmple = Value{1} << 40U;
  std::array<Word, 1> state = {kAmple};
  claim.type->apply(state, claim.operation);
  return std::abs(static_cast<Value>(state[0]) - kAmple);
}

Compatibility table_entry(const LockRequest& requested, const LockRequest& held) {
  const Claim* claim = claim_of(requested);
  return claim == nullptr
             ? recoverable_writes().between(requested, held)
             : claim->type->relation(claim->object, claim->operation, claim_of(held)->operation);
}

}  // namespace

void Party::choose(const Methods& methods, Intent intent, const Group* group) {
  methods_ = methods;
  (intent == Intent::ReadOnly ? methods_.export_limit : methods_.import_limit) = 0;
  allowance_ = std::max(methods_.import_limit, methods_.export_limit);
  group_ = group;
}

const Party& Party::of(const LockRequest& request) {
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-static-cast-downcast): one protocol, one kind of rule
  return static_cast<const Party&>(*request.rule);
}

Compatibility Party::between(const LockRequest& requested, const LockRequest& held) const {
  using enum Compatibility;
  const Party& holder = of(held);
  if (group_ != nullptr && group_ == holder.group_) return Commutes;
  if (requested.mode == kRead && held.mode == kRead) return Commutes;
  const Compatibility entry = table_entry(requested, held);
  if (entry == Commutes && methods_.commutativity && holder.methods_.commutativity) return Commutes;
  const bool both_recover = methods_.recoverability && holder.methods_.recoverability;
  return entry != Conflicts && both_recover ? Recoverable : Conflicts;
}

// To be recoverable is not enough: members need not be recoverable against each other, so one could
// pass the change's effect on to the next.
bool Party::group_has_used(const LockRequest& change) const {
  for (const LockRequest* later = change.next; later != nullptr; later = later->next) {
    const Party& other = of(*later);
    if (&other == this || other.group_ != group_ || later->state != LockState::Completed) continue;
    const bool overwrote = later->detail == nullptr && later->attachment != nullptr;
    if (overwrote) return false;
    if (table_entry(*later, change) != Compatibility::Commutes) return true;
  }
  return false;
}

bool Party::may_overlap(const LockRequest& read, const LockRequest& change) {
  return read.mode == kRead && change.mode == kWrite && is_quantity(claim_of(change)) &&
         of(read).methods_.import_limit > 0 && of(change).methods_.export_limit > 0;
}

bool Party::settle(const LockRequest& one, const LockRequest& other, Value sign) {
  const Value amount = sign * size_of_change(*claim_of(one.mode == kWrite ? one : other));
  of(one).allowance_ += amount;
  of(other).allowance_ += amount;
  return of(one).allowance_ >= 0 && of(other).allowance_ >= 0;
}

bool Party::waive(const LockRequest& requested,
                  std::span<const LockRequest* const> obstacles) const {
  for (const LockRequest* held : obstacles) {
    if (!may_overlap(requested, *held) && !may_overlap(*held, requested)) return false;
  }
  const LatchGuard guard(ledger_);
  bool affordable = true;
  for (const LockRequest* held : obstacles) affordable &= settle(requested, *held, -1);
  if (affordable) return true;
  for (const LockRequest* held : obstacles) settle(requested, *held, 1);
  return false;
}

}  // namespace locklab
