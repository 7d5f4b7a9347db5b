#include "harness/schedule/judge.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "harness/schedule/row_steps.h"

namespace locklab {
namespace {

class SerialSearch {
 public:
  SerialSearch(const Schedule& schedule, const Outcome& outcome)
      : schedule_(schedule), outcome_(outcome), progress_(outcome.transactions.size()) {
    for (std::size_t index = 0; index < outcome.transactions.size(); ++index) {
      if (outcome.transactions[index].will_commit() && leader_of(index) == index &&
          !schedule.parents.contains(index))
        order_.push_back(index);
    }
  }

  std::optional<std::vector<std::size_t>> find() && {
    for (const auto& entry : schedule_.terms) {
      const TransactionOutcome& member = outcome_.transactions[entry.first];
      const bool left_alone = member.fate == Fate::Aborted && member.cause != Status::GroupAborted;
      if (!commits(entry.first) && !left_alone && commits(leader_of(entry.first)))
        return std::nullopt;
    }
    if (!extend(0, {schedule_.initial_state(), schedule_.rows.value_or(KeyedRows{})}))
      return std::nullopt;
    std::vector<std::size_t> members;
    for (const std::size_t leader : order_) {
      for (std::size_t index = leader; index < progress_.size(); ++index) {
        if (commits(index) && leader_of(index) == leader) members.push_back(index);
      }
    }
    return members;
  }

 private:
  struct Data {
    std::vector<Word> items;
    KeyedRows rows;
  };
  struct Progress {
    std::size_t results = 0;
    std::size_t scans = 0;
    std::uint64_t error = 0;
  };

  [[nodiscard]] bool commits(std::size_t transaction) const {
    return outcome_.transactions[transaction].will_commit();
  }

  // A group's first member that commits stands for it in the order.
  [[nodiscard]] std::size_t leader_of(std::size_t transaction) const {
    const auto group = schedule_.terms_of(transaction).group;
    for (const auto& [other, terms] : schedule_.terms) {
      if (group && terms.group == group && commits(other)) return other;
    }
    return transaction;
  }

  // Tries each remaining unit at this position of the order.
  bool extend(std::size_t position, const Data& state) {
    if (position == order_.size())
      return state.items == outcome_.final && state.rows == outcome_.final_rows;
    for (std::size_t candidate = position; candidate < order_.size(); ++candidate) {
      std::swap(order_[position], order_[candidate]);
      Data next = state;
      if (replays_unit(order_[position], next) && extend(position + 1, next)) return true;
      std::swap(order_[position], order_[candidate]);
    }
    return false;
  }

  bool replays_unit(std::size_t leader, Data& state) {
    progress_.assign(progress_.size(), {});
    if (schedule_.terms_of(leader).group) {
      return std::all_of(outcome_.group_operations.begin(), outcome_.group_operations.end(),
                         [&](std::size_t index) {
                           const Step& step = schedule_.steps[index];
                           return !commits(step.transaction) ||
                                  leader_of(step.transaction) != leader || replays(step, state);
                         });
    }
    return replays_tree(leader, state);
  }

  bool replays_tree(std::size_t transaction, Data& state) {
    for (const std::size_t child : schedule_.children_of(transaction)) {
      if (commits(child) && !replays_tree(child, state)) return false;
    }
    return std::all_of(schedule_.steps.begin(), schedule_.steps.end(), [&](const Step& step) {
      return step.transaction != transaction || replays(step, state);
    });
  }

  bool replays_on_rows(const Step& step, KeyedRows& rows) {
    const ScannedRows found = apply_row_step(step, rows);
    return !step.scans() ||
           found ==
               outcome_.transactions[step.transaction].scans[progress_[step.transaction].scans++];
  }

  bool replays(const Step& step, Data& state) {
    if (step.touches_rows()) return replays_on_rows(step, state.rows);
    if (!step.touches_item()) return true;
    const State item = schedule_.item_in(state.items, step.item);
    if (step.kind == StepKind::Write) {
      item.front() = step.value;
      return true;
    }
    const TransactionOutcome& outcome = outcome_.transactions[step.transaction];
    Progress& progress = progress_[step.transaction];
    const Value seen = outcome.reads[progress.results++];
    if (step.kind == StepKind::Read) return seen == static_cast<Value>(item.front());
    const ObjectType& type = *schedule_.items[step.item].type;
    if (outcome.import_limit == 0) return type.replay(item, step.operation, seen);
    const Value serial = type.apply(item, step.operation);
    const Word error =
        static_cast<Word>(std::max(seen, serial)) - static_cast<Word>(std::min(seen, serial));
    if (error > static_cast<Word>(outcome.import_limit) - progress.error) return false;
    progress.error += error;
    return true;
  }

  const Schedule& schedule_;
  const Outcome& outcome_;
  std::vector<std::size_t> order_;
  std::vector<Progress> progress_;  // by transaction
};

}  // namespace

std::optional<std::vector<std::size_t>> equivalent_serial_order(const Schedule& schedule,
                                                                const Outcome& outcome) {
  return SerialSearch(schedule, outcome).find();
}

}  // namespace locklab
