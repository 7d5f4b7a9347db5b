// One record's request list: the operations on it, by timestamp and then precedence number.
//
// 1. The record holds the state before the list. A mutator is folded into it only below the
//    horizon, so it cannot change under an observer that was told to read it and is not doomed.
// 2. An observer is answered once all its candidate states give one answer. Mutators that have
//    committed to the top level, or up to one of its own ancestors, count as certain.
// 3. A mutator joins only if every answered observer after it keeps its answer, or is doomed.
// Waits only ever point backwards in the list, so there is no deadlock; and by 2 an abort changes
// no answer, so there is no cascade.
//
// A plain record has blind writes and reads of whole images. A number also has relative mutators
// and criterion observers; its second control word holds a copy of the record's value.
#pragma once

#include <vector>

#include "runtime/base/latched_list.h"
#include "runtime/protocols/request_list/bounds.h"
#include "runtime/protocols/request_list/tree.h"
#include "runtime/storage/table.h"

namespace locklab::request_list {

enum class RequestState : std::uint8_t {
  Blocked,
  Answered,
  AnsweredByRecord,  // a plain observer with no mutator before it: it reads the record itself
  Uncommitted,
  Committed,
  Folded,
};

// What a request on a number asks or does.
struct NumberRequest {
  Operation operation;
  Value answer = 0;
  Mutation mutation;  // also what an answered conditional operation is to do
};

struct Request {
  Row row;
  Timestamp timestamp{};
  Subtransaction* origin = nullptr;
  Subtransaction* holder = nullptr;  // the ancestor that it has committed up to; under the latch
  std::uint32_t position = 0;        // in its origin
  Atomic<RequestState> state{};      // written under the latch
  bool overdue = false;              // a blocked observer whose timeout has passed; under the latch
  Word* image = nullptr;             // a plain mutator's value; where an observer wants its answer
  NumberRequest* number = nullptr;
  Request* earlier = nullptr;  // of the same holder
  Request* next = nullptr;

  [[nodiscard]] bool is(RequestState wanted) const {
    return state.load(std::memory_order_acquire) == wanted;
  }
  [[nodiscard]] bool mutates() const {
    return state.load(std::memory_order_acquire) >= RequestState::Uncommitted;
  }
  void become(RequestState next_state) { state.store(next_state, std::memory_order_release); }
};

class Requests : public LatchedList<Request> {
 public:
  explicit Requests(const Row& row) : LatchedList(row.control->state) {}

  void insert_in_order(Request& request);
  // The plain read or write of the same subtransaction that stands directly before this one, or
  // null. Nothing can come between the two any more, so the earlier can often stand for both.
  [[nodiscard]] const Request* own_request_before(const Request& request) const;
  // REQUIRES: the observer is listed and blocked.
  bool try_answer(Request& observer) const;
  // The object retries its blocked observers itself. It wakes those that it answers, and those that
  // are overdue.
  void retry_observers(Client& waker) const;
  // The answered observers whose answers hang on this listed mutator, but for those already doomed.
  void find_dependents(const Request& mutator, std::vector<Request*>& into) const;
  // The clients of the uncertain mutators before it.
  [[nodiscard]] std::vector<ClientId> blockers_of(const Request& observer) const;
  // Whether one of those mutators is another top-level transaction's.
  [[nodiscard]] bool awaits_another_tree(const Request& observer) const;
  // Applies the mutators up to this one to the record, and takes them off the list.
  void fold_up_to(const Request& mutator, Image record);

 private:
  [[nodiscard]] std::vector<const Request*> uncertain_mutators(const Request& observer) const;
  [[nodiscard]] const Request* last_mutator_before(const Request& observer) const;
  [[nodiscard]] Bounds bounds_for(const Request& observer) const;
};

}  // namespace locklab::request_list
