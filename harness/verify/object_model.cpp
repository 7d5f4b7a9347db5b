#include "harness/verify/object_model.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace locklab {
namespace {

State state_in(std::vector<Word>& states, const ObjectType& type, Key key) {
  return State(states).subspan(raw(key) * type.state_words(), type.state_words());
}

void compare_objects(const ObjectTable& table, TableId id, std::vector<Word>& model,
                     Problems& problems) {
  const std::size_t words = table.type->state_words();
  for (std::size_t key = 0; key * words < model.size(); ++key) {
    const ConstState replayed = state_in(model, *table.type, static_cast<Key>(key));
    const ConstState recorded = ConstState(table.final).subspan(key * words, words);
    if (std::equal(replayed.begin(), replayed.end(), recorded.begin())) continue;
    problems.add([&] {
      return fmt::format("wrong final state: {} is {}, but the serial replay gives {}",
                         record_name({id, static_cast<Key>(key)}), table.type->describe(recorded),
                         table.type->describe(replayed));
    });
  }
}

}  // namespace

ObjectModel::ObjectModel(const Commits& commits) : commits_(commits) {
  for (const auto& [id, table] : commits.history().objects) states_[id] = table.initial;
}

const ObjectType& ObjectModel::type_of(const CallEvent& call) const {
  return *commits_.history().objects.at(call.object.table).type;
}

State ObjectModel::state_of(const CallEvent& call) {
  return state_in(states_[call.object.table], type_of(call), call.object.key);
}

void ObjectModel::replay(Node transaction, const CallEvent& call, Problems& problems) {
  const ObjectType& type = type_of(call);
  if (type.replay(state_of(call), call.operation, call.result)) return;
  problems.add([&] {
    return fmt::format(
        "wrong result: {} ran {} on {} and got {}, which the serial replay does not give",
        commits_.name(transaction), type.to_text(call.operation), record_name(call.object),
        call.result);
  });
}

Value ObjectModel::observe(const CallEvent& call) {
  return type_of(call).apply(state_of(call), call.operation);
}

void ObjectModel::compare_final_states(Problems& problems) {
  for (const auto& [id, table] : commits_.history().objects)
    compare_objects(table, id, states_[id], problems);
}

Problems replay_objects(const Commits& commits, std::span<const Node> order) {
  Problems problems;
  if (commits.history().objects.empty()) return problems;
  ObjectModel model(commits);
  for (const Node transaction : order) {
    commits.for_each_call(
        transaction, [&](const CallEvent& call) { model.replay(transaction, call, problems); });
  }
  model.compare_final_states(problems);
  return problems;
}

Problems check_declared_order(const Commits& commits) {
  struct Latest {
    CallEvent call;
    Node transaction = kNoNode;
  };
  // By object and operation: the one that ran last, among the transactions committed so far.
  std::map<RecordId, std::map<std::uint8_t, Latest>> latest;
  Problems problems;
  for (Node transaction = 0; transaction < commits.size(); ++transaction) {
    const auto for_each_declared = [&](const auto& visit) {
      commits.for_each_call(transaction, [&](const CallEvent& call) {
        const ObjectType& type = *commits.history().objects.at(call.object.table).type;
        if (type.declares_relation()) visit(type, call);
      });
    };
    for_each_declared([&](const ObjectType& type, const CallEvent& call) {
      for (const auto& entry : latest[call.object]) {
        const Latest& earlier = entry.second;
        if (earlier.call.executed <= call.executed ||
            type.relation(call.object.key, earlier.call.operation, call.operation) ==
                Compatibility::Commutes) {
          continue;
        }
        problems.add([&] {
          return fmt::format(
              "conflict order: {} ran {} on {} before {} ran {}, but committed after it",
              commits.name(transaction), type.to_text(call.operation), record_name(call.object),
              commits.name(earlier.transaction), type.to_text(earlier.call.operation));
        });
      }
    });
    for_each_declared([&](const ObjectType& /*type*/, const CallEvent& call) {
      Latest& entry = latest[call.object][call.operation.code];
      if (entry.call.executed <= call.executed) entry = {call, transaction};
    });
  }
  return problems;
}

}  // namespace locklab
