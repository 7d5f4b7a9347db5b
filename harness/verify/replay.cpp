#include "harness/verify/replay.h"

#include <cstddef>
#include <stdexcept>
#include <vector>

#include "runtime/base/prefetch.h"

namespace locklab {
namespace {

bool names_each_once(std::span<const Node> order, Node count) {
  std::vector<bool> named(count);
  for (const Node transaction : order) {
    if (transaction >= count || named[transaction]) return false;
    named[transaction] = true;
  }
  return order.size() == count;
}

// Typed objects may have been changed in place, so their own replay checks them.
void compare_final_state(const History& history, const DataState& model,
                         const std::function<void(const Mismatch&)>& report) {
  const DataState& recorded = history.final;
  for (std::size_t table = 0; table < model.size(); ++table) {
    if (history.objects.contains(static_cast<TableId>(table))) continue;
    for (std::size_t key = 0; key < model[table].size(); ++key) {
      if (recorded[table][key] == model[table][key]) continue;
      const RecordId record{static_cast<TableId>(table), static_cast<Key>(key)};
      report({std::nullopt, record, recorded[table][key], model[table][key]});
    }
  }
}

}  // namespace

void replay(const Commits& commits, std::span<const Node> order, ReplayExtent extent,
            const std::function<void(const Mismatch&)>& report) {
  if (!names_each_once(order, commits.size())) {
    throw std::invalid_argument("a serial order must name every committed transaction once");
  }
  DataState model = commits.history().initial;
  for (std::size_t i = 0; i < order.size(); ++i) {
    if (i + Commits::kLookAhead < order.size()) commits.prefetch(order[i + Commits::kLookAhead]);
    const Node transaction = order[i];
    bool matches = true;
    commits.for_each_event(transaction, [&](const Event& event) {
      prefetch_line(&model[raw(event.table)][raw(event.key)]);
    });
    commits.for_each_event(transaction, [&](const Event& event) {
      RecordState& state = model[raw(event.table)][raw(event.key)];
      const RecordState recorded{event.version, event.digest};
      if (event.kind == EventKind::Write) {
        state = recorded;
      } else if (recorded != state) {
        report({transaction, event.record(), recorded, state});
        matches = false;
      }
    });
    if (!matches && extent == ReplayExtent::UntilMismatch) return;
  }
  compare_final_state(commits.history(), model, report);
}

}  // namespace locklab
