#include "runtime/protocols/request_list/requests.h"

#include <algorithm>
#include <optional>
#include <utility>

namespace locklab::request_list {
namespace {

bool precedes(const Request& a, const Request& b) {
  if (a.timestamp != b.timestamp) return a.timestamp < b.timestamp;
  std::pair left(a.origin, a.position);
  std::pair right(b.origin, b.position);
  while (left.first != right.first) {
    auto& deeper = left.first->depth >= right.first->depth ? left : right;
    deeper = {deeper.first->parent, deeper.first->position};
  }
  return left.second < right.second;
}

// The visibility of internal commit: a holder that is the observer's ancestor cannot abort alone.
Certainty certainty_for(const Request& observer, const Request& mutator) {
  const bool certain =
      mutator.is(RequestState::Committed) ||
      (mutator.timestamp == observer.timestamp && observer.holder->is_within(*mutator.holder));
  return certain ? Certainty::Certain : Certainty::MayAbort;
}

// Absent unless the worst and the best value agree. Observers are monotonic, so then all do.
std::optional<NumberRequest> outcome_within(const Request& observer, Bounds bounds) {
  const ObjectType& type = *observer.row.table->spec().type;
  const Operation& operation = observer.number->operation;
  auto worst = static_cast<Word>(bounds.worst);
  auto best = static_cast<Word>(bounds.best);
  const Value answer = type.apply({&worst, 1}, operation);
  if (answer != type.apply({&best, 1}, operation)) return std::nullopt;
  return NumberRequest{operation, answer, {.amount = static_cast<Value>(worst) - bounds.worst}};
}

}  // namespace

void Requests::insert_in_order(Request& request) {
  insert(request, [&](const Request& other) { return precedes(request, other); });
}

const Request* Requests::own_request_before(const Request& request) const {
  const Request* const previous =
      find([&](const Request& other) { return other.next == &request; });
  const bool own = previous != nullptr && previous->origin == request.origin;
  return own && previous->number == nullptr && request.number == nullptr ? previous : nullptr;
}

const Request* Requests::last_mutator_before(const Request& observer) const {
  const Request* last = nullptr;
  for (const Request* request = &*begin(); request != &observer; request = request->next) {
    if (request->mutates()) last = request;
  }
  return last;
}

Bounds Requests::bounds_for(const Request& observer) const {
  const auto stored =
      static_cast<Value>(observer.row.control->claims.load(std::memory_order_relaxed));
  Bounds bounds{stored, stored};
  for (const Request* request = &*begin(); request != &observer; request = request->next) {
    if (request->mutates())
      bounds = bounds.after(request->number->mutation, certainty_for(observer, *request));
  }
  return bounds;
}

bool Requests::try_answer(Request& observer) const {
  if (observer.number != nullptr) {
    const auto outcome = outcome_within(observer, bounds_for(observer));
    if (!outcome) return false;
    *observer.number = *outcome;
  } else if (const Request* last = last_mutator_before(observer); last == nullptr) {
    observer.become(RequestState::AnsweredByRecord);
    return true;
  } else {
    if (certainty_for(observer, *last) == Certainty::MayAbort) return false;
    const std::size_t words = observer.row.image.size();
    copy_image({last->image, words}, {observer.image, words});
  }
  observer.become(RequestState::Answered);
  return true;
}

void Requests::retry_observers(Client& waker) const {
  for (Request& request : *this) {
    if (request.is(RequestState::Blocked) && (try_answer(request) || request.overdue))
      waker.wake(*request.origin->client);
  }
}

void Requests::find_dependents(const Request& mutator, std::vector<Request*>& into) const {
  into.clear();
  for (Request* later = mutator.next; later != nullptr; later = later->next) {
    if (later->mutates() && mutator.number == nullptr) return;  // it hides this one from the rest
    if (later->mutates() || later->is(RequestState::Blocked)) continue;
    const bool unaffected =
        mutator.number != nullptr && outcome_within(*later, bounds_for(*later)).has_value();
    if (!unaffected && later->holder->doom() == Status::Ok) into.push_back(later);
  }
}

std::vector<const Request*> Requests::uncertain_mutators(const Request& observer) const {
  std::vector<const Request*> mutators;
  for (const Request* request = &*begin(); request != &observer; request = request->next) {
    if (!request->mutates()) continue;
    if (request->number == nullptr) mutators.clear();
    if (certainty_for(observer, *request) == Certainty::MayAbort) mutators.push_back(request);
  }
  return mutators;
}

std::vector<ClientId> Requests::blockers_of(const Request& observer) const {
  std::vector<ClientId> clients;
  for (const Request* mutator : uncertain_mutators(observer))
    clients.push_back(mutator->holder->client->id());
  return clients;
}

bool Requests::awaits_another_tree(const Request& observer) const {
  return std::ranges::any_of(uncertain_mutators(observer), [&](const Request* mutator) {
    return mutator->timestamp != observer.timestamp;
  });
}

void Requests::fold_up_to(const Request& mutator, Image record) {
  if (mutator.number == nullptr) copy_racing({mutator.image, record.size()}, record);
  while (Request* first = find([](const Request& request) { return request.mutates(); })) {
    if (first->number != nullptr) {
      record.back() = first->number->mutation.applied_to(static_cast<Value>(record.back()));
      mutator.row.control->claims.store(record.back(), std::memory_order_relaxed);
    }
    remove(*first);
    first->become(RequestState::Folded);  // the last touch: its owner may now reuse it
    if (first == &mutator) return;
  }
}

}  // namespace locklab::request_list
