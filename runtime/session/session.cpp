#include "runtime/session/session.h"

#include "runtime/engine/resources.h"
#include "runtime/session/subtransaction_pool.h"
#include "runtime/transaction/relaxation.h"

namespace locklab {

// A version is the client's number above a count of its writes, so it is unique without a shared
// counter.
Session::Session(const Database& database, Resources& resources, Client& client,
                 Transaction& transaction, ClientHistory* history, CommitLog* log)
    : database_(database),
      transaction_(&transaction),
      history_(history),
      logged_(log != nullptr),
      noting_(history != nullptr || logged_),
      next_version_((Word{raw(client.id())} + 1) << 40U),
      client_(client),
      resources_(resources),
      nesting_(capability<Subtransactions>(transaction)),
      cooperation_(capability<Cooperation>(transaction)),
      pipeline_(client, log) {
  if (database.epochs() != nullptr)
    entries_ = std::make_unique<EntryKeeper>(database, transaction.ranges(), client);
}

void Session::call_through(Transaction& wrapper) {
  transaction_ = &wrapper;
  if (entries_) entries_->call_through(wrapper.ranges());
}

Status Session::read_for_update(RecordId record, Image out) {
  const Status status = transaction_->read_for_update(locate(record), out);
  if (noting_ && status == Status::Ok) note(EventKind::Read, record, out);
  return status;
}

void Session::pay_for_search(const Table& table) {
  if (table.paged()) resources_.compute(client_);
  resources_.compute_and_transfer(client_);
}

void Session::begin(const Declaration& declaration) {
  observe_work();
  forget_attempt();
  if (entries_) entries_->begin();
  if (history_ != nullptr) {
    entry_.began = client_.fiber().now();
    const bool imports =
        declaration.intent == Intent::ReadOnly && declaration.relaxation != nullptr;
    entry_.import_limit = imports ? declaration.relaxation->methods.import_limit : 0;
  }
  transaction_->begin(declaration);
}

Status Session::apply(std::span<Invocation> invocations) {
  calls_.clear();
  for (const Invocation& invocation : invocations) {
    calls_.push_back({locate(invocation.object), invocation.operation, Version{next_version_++}});
  }
  if (const Status status = transaction_->apply(calls_); status != Status::Ok) return status;
  for (std::size_t index = 0; index < calls_.size(); ++index) {
    const Call& call = calls_[index];
    invocations[index].result = call.result;
    if (!noting_) continue;
    call_events_.push_back({call.row.id(), call.operation, call.result, call.executed});
    if (!call.before.empty()) note(EventKind::Read, call.row.id(), call.before);
    if (!call.after.empty()) note(EventKind::Write, call.row.id(), call.after);
  }
  return Status::Ok;
}

Status Session::run_children(std::size_t count, const Child& body) {
  if (pool_ != nullptr) return pool_->run(*this, count, body);
  for (std::size_t index = 0; index < count; ++index) {
    if (const Status status = body(*this, index); status != Status::Ok) return status;
  }
  return Status::Ok;
}

void Session::forget_attempt() {
  client_.prepaid() = {};
  events_.clear();
  call_events_.clear();
  key_events_.clear();
}

// Children are absorbed in order, so a tree is recorded as if it had run in precedence order.
void Session::absorb(Session& child) {
  events_.insert(events_.end(), child.events_.begin(), child.events_.end());
  call_events_.insert(call_events_.end(), child.call_events_.begin(), child.call_events_.end());
  client_.count_block(child.client_.take_blocks());
  client_.demand() += std::exchange(child.client_.demand(), {});
}

void Session::list_accesses() {
  accesses_.observed.clear();
  accesses_.changed.clear();
  for (const Event& event : events_)
    (event.kind == EventKind::Read ? accesses_.observed : accesses_.changed)
        .push_back(event.record());
  for (const CallEvent& call : call_events_) {
    accesses_.observed.push_back(call.object);
    if (database_.table(call.object.table).spec().type->mutates(call.operation))
      accesses_.changed.push_back(call.object);
  }
}

Status Session::roll_back() {
  if (const Status status = transaction_->confirm_reads(); status != Status::Ok) {
    abort();
    return status;
  }
  if (logged_) list_accesses();
  pipeline_.roll_back(*transaction_, accesses_);
  end(EntryKeeper::Ending::Aborted);
  if (history_ == nullptr) return Status::RolledBack;
  history_->rollbacks.push_back({history_->rollback_events.size(),
                                 static_cast<std::uint32_t>(events_.size()), client_.now()});
  history_->rollback_events.append(events_);
  return Status::RolledBack;
}

void Session::record_commit(const CommitOutcome& outcome) {
  entry_.order = outcome.order;
  entry_.durable = accesses_.changed.empty() ? Instant{} : outcome.durable;
  if (cooperation_ != nullptr) entry_.group = cooperation_->membership();
  entry_.first_event = history_->events.size();
  entry_.event_count = static_cast<std::uint32_t>(events_.size());
  history_->events.append(events_);
  entry_.first_call = history_->calls.size();
  entry_.call_count = static_cast<std::uint32_t>(call_events_.size());
  history_->calls.append(call_events_);
  entry_.first_key_event = history_->key_events.size();
  entry_.key_event_count = static_cast<std::uint32_t>(key_events_.size());
  history_->key_events.append(key_events_);
  history_->transactions.push_back(entry_);
}

}  // namespace locklab
