#include "harness/verify/answers.h"

#include <algorithm>
#include <map>
#include <set>
#include <vector>

#include "harness/verify/version_order.h"
#include "runtime/protocols/ise/relaxation.h"

namespace locklab {
namespace {

std::string premature_answer(const std::string& reader, RecordId record) {
  return fmt::format("premature answer: {} was answered before what it read of {} was durable",
                     reader, record_name(record));
}

bool durable_by(const Commits& commits, Node writer, Instant time) {
  return writer == kNoNode || commits.record_of(writer).durable <= time;
}

void check_rollback(const Commits& commits, const VersionOrder& versions, std::size_t client,
                    std::size_t position, Problems& problems) {
  const ClientHistory& history = commits.history().clients[client];
  const RolledBackTransaction& rollback = history.rollbacks[position];
  const auto name = [&] { return fmt::format("rollback {} of client {}", position + 1, client); };
  std::map<RecordId, RecordState> own_writes;
  for (std::size_t index = 0; index < rollback.event_count; ++index) {
    const Event& event = history.rollback_events[rollback.first_event + index];
    const RecordState state{event.version, event.digest};
    if (event.kind == EventKind::Write) {
      own_writes[event.record()] = state;
      continue;
    }
    const auto own = own_writes.find(event.record());
    if (own != own_writes.end() && own->second == state) continue;
    const CommittedVersion* seen = versions.find(event.record(), event.version);
    if (own != own_writes.end() || seen == nullptr || seen->state != state ||
        (seen->writer != kNoNode && VersionOrder::next_writer(*seen) == seen->writer)) {
      problems.add([&] {
        return fmt::format(
            "dirty rollback: {} read {}, and saw neither its own write nor a committed one", name(),
            record_name(event.record()));
      });
    } else if (!durable_by(commits, seen->writer, rollback.completed)) {
      problems.add([&] { return premature_answer(name(), event.record()); });
    }
  }
}

void check_durable_reads(const Commits& commits, const VersionOrder& versions, Node transaction,
                         Problems& problems) {
  const CommittedTransaction& record = commits.record_of(transaction);
  commits.for_each_event(transaction, [&](const Event& event) {
    if (event.kind == EventKind::Write) return;
    const CommittedVersion* seen = versions.find(event.record(), event.version);
    if (seen != nullptr && !durable_by(commits, seen->writer, record.completed))
      problems.add([&] { return premature_answer(commits.name(transaction), event.record()); });
  });
}

void check_durable_commit(const Commits& commits, Node transaction, Problems& problems) {
  const CommittedTransaction& record = commits.record_of(transaction);
  bool changes = false;
  commits.for_each_event(transaction,
                         [&](const Event& event) { changes |= event.kind == EventKind::Write; });
  commits.for_each_call(transaction, [&](const CallEvent& call) {
    changes |= commits.history().objects.at(call.object.table).type->mutates(call.operation);
  });
  if (!changes || (record.began < record.durable && record.durable <= record.completed)) return;
  problems.add([&] {
    return fmt::format("premature answer: {} was answered before its commit was durable",
                       commits.name(transaction));
  });
}

// An operation that ran in place read no version. So its result must be one that it could have had
// if the changes that were not yet durable at its answer had never been made.
class ObjectDurability {
 public:
  ObjectDurability(const ObjectType& type, ConstState initial)
      : type_(type), states_(initial.begin(), initial.end()) {}

  // REQUIRES: calls come in commit order.
  [[nodiscard]] bool rests_on_durable_changes(const CallEvent& call, Instant answered) const {
    const auto first_lost = std::ranges::upper_bound(changes_, answered, {}, &Change::all_durable);
    if (first_lost == changes_.end()) return true;
    const ConstState before = state_before(first_lost - changes_.begin());
    std::vector<Word> state(before.begin(), before.end());
    for (const Change& change : std::span(first_lost, changes_.end())) {
      if (change.durable <= answered)
        type_.replay(state, change.call->operation, change.call->result);
    }
    return type_.replay(state, call.operation, call.result);
  }

  void add(const CallEvent& call, Instant durable) {
    if (!type_.mutates(call.operation)) return;
    const ConstState before = state_before(changes_.size());
    std::vector<Word> state(before.begin(), before.end());
    type_.replay(state, call.operation, call.result);
    states_.insert(states_.end(), state.begin(), state.end());
    changes_.push_back(
        {&call, durable,
         changes_.empty() ? durable : std::max(durable, changes_.back().all_durable)});
  }

 private:
  struct Change {
    const CallEvent* call;
    Instant durable;
    Instant all_durable;  // this change and all before it
  };

  [[nodiscard]] ConstState state_before(std::size_t change) const {
    return ConstState(states_).subspan(change * type_.state_words(), type_.state_words());
  }

  const ObjectType& type_;
  std::vector<Word> states_;
  std::vector<Change> changes_;
};

// A query with an import limit has chosen to see uncommitted changes.
void check_calls_in_place(const Commits& commits, Problems& problems) {
  std::set<TableId> versioned;
  for (Node transaction = 0; transaction < commits.size(); ++transaction)
    commits.for_each_event(transaction, [&](const Event& event) { versioned.insert(event.table); });
  std::map<RecordId, ObjectDurability> objects;
  for (Node transaction = 0; transaction < commits.size(); ++transaction) {
    const CommittedTransaction& record = commits.record_of(transaction);
    commits.for_each_call(transaction, [&](const CallEvent& call) {
      const ObjectTable& table = commits.history().objects.at(call.object.table);
      if (versioned.contains(call.object.table) || table.type->declares_relation()) return;
      const std::size_t words = table.type->state_words();
      const ConstState initial =
          ConstState(table.initial).subspan(raw(call.object.key) * words, words);
      ObjectDurability& object =
          objects.try_emplace(call.object, *table.type, initial).first->second;
      if (import_limit_of(record, commits.history()) == 0 &&
          !object.rests_on_durable_changes(call, record.completed))
        problems.add([&] { return premature_answer(commits.name(transaction), call.object); });
      object.add(call, record.durable);
    });
  }
}

}  // namespace

Problems check_answers(const Commits& commits, Criterion criterion) {
  const History& history = commits.history();
  const auto rolled_back = [](const ClientHistory& client) { return client.rollbacks.size() > 0; };
  Problems problems;
  if (!history.logged && std::ranges::none_of(history.clients, rolled_back)) return problems;
  const VersionOrder versions(commits);
  const bool reads_may_be_dirty = criterion == Criterion::ReadUncommitted;
  for (std::size_t client = 0; client < history.clients.size() && !reads_may_be_dirty; ++client) {
    for (std::size_t position = 0; position < history.clients[client].rollbacks.size(); ++position)
      check_rollback(commits, versions, client, position, problems);
  }
  if (!history.logged) return problems;
  for (Node transaction = 0; transaction < commits.size(); ++transaction) {
    if (!reads_may_be_dirty) check_durable_reads(commits, versions, transaction, problems);
    check_durable_commit(commits, transaction, problems);
  }
  if (!history.objects.empty()) check_calls_in_place(commits, problems);
  return problems;
}

}  // namespace locklab
