#include "harness/verify/missed_rows.h"

#include <algorithm>
#include <numeric>
#include <set>
#include <tuple>

namespace locklab {
namespace {

using KeyChangeBy = std::tuple<TableId, IndexKey, Node>;

// Goes through the beginnings and ends of the transactions in order of time. Of two that overlap,
// one ends while the other is running. So each, as it ends, is compared with those still running,
// and with the inserts that ended since the oldest of them began.
class MissedRowSweep {
 public:
  explicit MissedRowSweep(const Commits& commits)
      : commits_(commits),
        by_beginning_(sorted_by(&CommittedTransaction::began)),
        by_end_(sorted_by(&CommittedTransaction::completed)) {
    for (Node transaction = 0; transaction < commits.size(); ++transaction) {
      for_each_change(transaction, KeyEventKind::Erased,
                      [&](const KeyChangeBy& erasure) { erasures_.push_back(erasure); });
    }
    std::sort(erasures_.begin(), erasures_.end());
  }

  std::vector<Arc> run() && {
    std::vector<bool> ended(commits_.size());
    auto next_to_begin = by_beginning_.begin();
    auto oldest_running = by_beginning_.begin();
    auto next_to_forget = by_end_.begin();
    for (const Node transaction : by_end_) {
      for (; next_to_begin != by_beginning_.end() && began(*next_to_begin) <= end(transaction);
           ++next_to_begin) {
        for_each_change(*next_to_begin, KeyEventKind::Inserted,
                        [&](const KeyChangeBy& insert) { inserts_.insert(insert); });
      }
      while (ended[*oldest_running]) ++oldest_running;
      for (; end(*next_to_forget) < began(*oldest_running); ++next_to_forget) {
        for_each_change(*next_to_forget, KeyEventKind::Inserted,
                        [&](const KeyChangeBy& insert) { inserts_.erase(insert); });
      }
      commits_.for_each_key_event(transaction,
                                  [&](const KeyEvent& event) { compare(transaction, event); });
      ended[transaction] = true;
    }
    return std::move(arcs_);
  }

 private:
  [[nodiscard]] Instant began(Node node) const { return commits_.record_of(node).began; }
  [[nodiscard]] Instant end(Node node) const { return commits_.record_of(node).completed; }

  [[nodiscard]] std::vector<Node> sorted_by(Instant CommittedTransaction::* time) const {
    std::vector<Node> nodes(commits_.size());
    std::iota(nodes.begin(), nodes.end(), Node{0});
    std::sort(nodes.begin(), nodes.end(), [&](Node a, Node b) {
      return commits_.record_of(a).*time < commits_.record_of(b).*time;
    });
    return nodes;
  }

  template <class Visit>
  void for_each_change(Node transaction, KeyEventKind kind, const Visit& visit) const {
    commits_.for_each_key_event(transaction, [&](const KeyEvent& event) {
      if (event.kind == kind) visit(KeyChangeBy{event.table, event.row.key, transaction});
    });
  }

  // If the row was erased again before the searcher committed, the search may have come after both.
  void compare(Node searcher, const KeyEvent& search) {
    if (search.kind != KeyEventKind::Found && search.kind != KeyEventKind::FoundNone) return;
    const auto last = inserts_.upper_bound({search.table, search.keys.high, kNoNode});
    for (auto insert = inserts_.lower_bound({search.table, search.keys.low, 0}); insert != last;
         ++insert) {
      const auto [table, key, inserter] = *insert;
      const auto erasure = std::lower_bound(erasures_.begin(), erasures_.end(), *insert);
      const bool erased =
          erasure != erasures_.end() && *erasure <= KeyChangeBy{table, key, searcher};
      const bool found = search.kind == KeyEventKind::Found && search.row.key == key;
      if (!found && !erased && inserter != searcher) arcs_.push_back({searcher, inserter});
    }
  }

  const Commits& commits_;
  std::vector<Node> by_beginning_;
  std::vector<Node> by_end_;
  std::vector<KeyChangeBy> erasures_;  // sorted
  std::set<KeyChangeBy> inserts_;      // that a running transaction may overlap
  std::vector<Arc> arcs_;
};

}  // namespace

std::vector<Arc> find_missed_rows(const Commits& commits) {
  if (commits.history().indexes.empty()) return {};
  return MissedRowSweep(commits).run();
}

}  // namespace locklab
