#include "harness/verify/condensation.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string>
#include <tuple>
#include <unordered_map>

#include "harness/verify/commits.h"

namespace locklab {
namespace {

// The latest two runs of operations on an object; those within a run commute.
struct Runs {
  std::uint8_t kind = 0;
  std::vector<Node> current;
  std::vector<Node> previous;
};

// All clients' record operations, numbered in one sequence.
class RecordOperations {
 public:
  explicit RecordOperations(const History& history) : history_(history) {
    for (const ClientHistory& client : history.clients) {
      const std::size_t events = client.page_events.size();
      firsts_.push_back(count_);
      if (events != 0) count_ += client.page_events[events - 1].operation + 1;
    }
  }

  [[nodiscard]] Node count() const { return count_; }

  // On each page a store comes before the fetches that saw it, and those before the next store.
  [[nodiscard]] std::vector<LevelOperation> page_operations() const {
    struct Placed {
      std::uint64_t position;
      LevelOperation operation;
    };
    std::vector<Placed> placed;
    for (std::size_t client = 0; client < firsts_.size(); ++client) {
      const Log<PageEvent>& events = history_.clients[client].page_events;
      for (std::size_t index = 0; index < events.size(); ++index) {
        const PageEvent& event = events[index];
        placed.push_back(
            {2 * std::uint64_t{event.earlier_stores} + raw(event.step),
             {firsts_[client] + event.operation,
              std::uint64_t{raw(event.table)} << 32U | raw(event.page), raw(event.step)}});
      }
    }
    std::sort(placed.begin(), placed.end(), [](const Placed& a, const Placed& b) {
      return std::tie(a.operation.object, a.position) < std::tie(b.operation.object, b.position);
    });
    std::vector<LevelOperation> operations;
    operations.reserve(placed.size());
    for (const Placed& each : placed) operations.push_back(each.operation);
    return operations;
  }

  [[nodiscard]] std::string describe(Node operation) const {
    const std::size_t client =
        std::upper_bound(firsts_.begin(), firsts_.end(), operation) - firsts_.begin() - 1;
    const Log<PageEvent>& events = history_.clients[client].page_events;
    std::size_t index = 0;
    while (firsts_[client] + events[index].operation != operation) ++index;
    const PageEvent& event = events[index];
    return fmt::format("operation {} of client {} on {} (page {})", event.operation, client,
                       record_name({event.table, event.key}), raw(event.page));
  }

 private:
  const History& history_;
  std::vector<Node> firsts_;
  Node count_ = 0;
};

}  // namespace

Condensation condense(std::span<const LevelOperation> operations, const CommutingKinds& commuting,
                      Node parents) {
  std::array<std::vector<Arc>, 1> arcs;
  std::unordered_map<std::uint64_t, Runs> objects;
  for (const LevelOperation& operation : operations) {
    Runs& runs = objects[operation.object];
    if (operation.kind != runs.kind ||
        std::count(commuting.begin(), commuting.end(), runs.kind) == 0) {
      runs.previous.swap(runs.current);
      runs.current.clear();
      runs.kind = operation.kind;
    }
    for (const Node earlier : runs.previous) {
      if (earlier != operation.parent) arcs[0].push_back({earlier, operation.parent});
    }
    runs.current.push_back(operation.parent);
  }
  const Digraph graph(parents, arcs);
  if (auto order = topological_order(graph)) return {.order = std::move(*order)};
  return {.cycle = short_cycle(graph)};
}

Problems check_page_level(const History& history) {
  const RecordOperations records(history);
  const std::vector<Node> cycle =
      condense(records.page_operations(), {raw(PageStep::Fetch)}, records.count()).cycle;
  Problems problems;
  if (cycle.empty()) return problems;
  problems.add([&] {
    std::string text = "record operations that were not atomic: fetches and stores interleave in ";
    for (const Node member : cycle) {
      text += (member == cycle.front() ? "" : " and ") + records.describe(member);
    }
    return text;
  });
  return problems;
}

}  // namespace locklab
