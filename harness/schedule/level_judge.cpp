#include "harness/schedule/level_judge.h"

#include <algorithm>
#include <map>
#include <set>

#include "harness/schedule/row_steps.h"

namespace locklab {
namespace {

class LevelSearch {
 public:
  LevelSearch(Criterion level, const Schedule& schedule, const Outcome& outcome)
      : level_(level),
        schedule_(schedule),
        outcome_(outcome),
        order_(outcome.commit_order),
        final_(data_of(outcome.final, outcome.final_rows)),
        states_{data_of(schedule.initial_state(), schedule.rows.value_or(KeyedRows{}))} {}

  // Tries each remaining transaction as the next to commit, beginning with the one that really was.
  bool extend() {
    const std::size_t position = writes_.size();
    if (position == order_.size()) return states_.back() == final_;
    for (std::size_t candidate = position; candidate < order_.size(); ++candidate) {
      std::swap(order_[position], order_[candidate]);
      const std::size_t most_missed = level_ == Criterion::Snapshot ? position : 0;
      for (std::size_t missed = 0; missed <= most_missed; ++missed) {
        if (play({.transaction = order_[position], .snapshot = position - missed}, 0)) return true;
      }
      std::swap(order_[position], order_[candidate]);
    }
    return false;
  }

 private:
  enum class Place : std::uint8_t { Item, Row };
  using Cell = std::pair<Place, IndexKey>;
  using Contents = std::vector<Word>;  // empty for an absent row
  using Data = std::map<Cell, Contents>;

  struct Attempt {
    std::size_t transaction = 0;
    std::size_t snapshot = 0;  // how many commits it sees
    Data writes{};
    std::size_t results = 0;
    std::size_t scans = 0;
  };

  static Contents holding(Value value) { return {static_cast<Word>(value)}; }
  static Contents contents_of(const Data& data, Cell cell) {
    const auto found = data.find(cell);
    return found == data.end() ? Contents() : found->second;
  }

  [[nodiscard]] Data data_of(const std::vector<Word>& items, const KeyedRows& rows) const {
    Data data;
    for (std::size_t item = 0; item < schedule_.items.size(); ++item) {
      const auto words = schedule_.item_in(items, item);
      data[{Place::Item, item}].assign(words.begin(), words.end());
    }
    for (const auto& [key, value] : rows) data[{Place::Row, key}] = holding(value);
    return data;
  }

  // The committed contents that the attempt may find in a cell, unless it has written it.
  [[nodiscard]] std::set<Contents> readable(const Attempt& attempt, Cell cell) const {
    if (attempt.writes.contains(cell)) return {attempt.writes.at(cell)};
    std::set<Contents> choices{contents_of(states_[attempt.snapshot], cell)};
    if (level_ == Criterion::Snapshot) return choices;
    for (const Data& state : states_) {
      if (level_ != Criterion::RepeatableRead || !state.contains(cell))
        choices.insert(contents_of(state, cell));
    }
    return choices;
  }

  [[nodiscard]] bool may_read_anything(const Attempt& attempt, Cell cell) const {
    return level_ == Criterion::ReadUncommitted && !attempt.writes.contains(cell);
  }
  [[nodiscard]] bool may_read(const Attempt& attempt, Cell cell, const Contents& seen) const {
    return may_read_anything(attempt, cell) || readable(attempt, cell).contains(seen);
  }

  [[nodiscard]] bool may_scan(const Attempt& attempt, const Step& step,
                              const ScannedRows& found) const {
    const KeyedRows rows(found.begin(), found.end());
    if (KeyedRows scratch = rows; apply_row_step(step, scratch) != found) return false;
    KeyRange covered = step.rows.keys;
    if (found.size() == step.rows.limit)
      (step.rows.direction == Direction::Ascending ? covered.high : covered.low) =
          found.back().first;
    const Data seen = data_of(outcome_.final, rows);
    const auto explained = [&](const Data& data) {
      return std::all_of(data.begin(), data.end(), [&](const auto& entry) {
        const Cell cell = entry.first;
        return cell.first != Place::Row || !covered.has(cell.second) ||
               may_read(attempt, cell, contents_of(seen, cell));
      });
    };
    return explained(seen) && explained(attempt.writes) && explained(states_[attempt.snapshot]);
  }

  bool play_scan(Attempt& attempt, const Step& step) const {
    const ScannedRows& found = outcome_.transactions[attempt.transaction].scans[attempt.scans++];
    if (!may_scan(attempt, step, found)) return false;
    if (step.kind == StepKind::DeleteRange) {
      for (const auto& [key, value] : found) attempt.writes[{Place::Row, key}] = {};
    }
    return true;
  }

  // Plays the attempt's steps from this one on, and then the rest of the transactions.
  bool play(Attempt attempt, std::size_t index) {
    const TransactionOutcome& seen = outcome_.transactions[attempt.transaction];
    for (; index < schedule_.steps.size(); ++index) {
      const Step& step = schedule_.steps[index];
      if (step.transaction != attempt.transaction) continue;
      const Cell cell =
          step.touches_rows() ? Cell(Place::Row, step.rows.keys.low) : Cell(Place::Item, step.item);
      if (step.kind == StepKind::Delete || step.kind == StepKind::Apply)
        return read_and_change(attempt, index, cell);
      if (step.kind == StepKind::Write || step.kind == StepKind::Insert)
        attempt.writes[cell] = holding(step.value);
      if (step.scans() && !play_scan(attempt, step)) return false;
      if (step.kind == StepKind::Read &&
          !may_read(attempt, cell, holding(seen.reads[attempt.results++]))) {
        return false;
      }
    }
    return commit(attempt);
  }

  // What such a step writes depends on what it found, so each choice is tried.
  bool read_and_change(const Attempt& before, std::size_t index, Cell cell) {
    const Step& step = schedule_.steps[index];
    for (Contents contents : readable(before, cell)) {
      Attempt attempt = before;
      if (step.kind == StepKind::Delete) {
        if (!contents.empty()) attempt.writes[cell] = {};
      } else {
        const ObjectType& type = *schedule_.items[step.item].type;
        const Value result = outcome_.transactions[attempt.transaction].reads[attempt.results++];
        const bool mutates = type.mutates(step.operation);
        if (!type.replay(contents, step.operation, result) &&
            (mutates || !may_read_anything(attempt, cell))) {
          continue;
        }
        if (mutates) attempt.writes[cell] = contents;
      }
      if (play(attempt, index + 1)) return true;
    }
    return false;
  }

  bool commit(const Attempt& attempt) {
    Data state = states_.back();
    for (const auto& [cell, contents] : attempt.writes) {
      for (const Data& unseen : std::span(writes_).subspan(attempt.snapshot)) {
        if (unseen.contains(cell)) return false;
      }
      state[cell] = contents;
      if (contents.empty()) state.erase(cell);
    }
    states_.push_back(std::move(state));
    writes_.push_back(attempt.writes);
    if (extend()) return true;
    states_.pop_back();
    writes_.pop_back();
    return false;
  }

  Criterion level_;
  const Schedule& schedule_;
  const Outcome& outcome_;
  std::vector<std::size_t> order_;
  Data final_;
  std::vector<Data> states_;  // at first, and after each commit so far
  std::vector<Data> writes_;  // of each commit so far
};

}  // namespace

bool level_allows(Criterion level, const Schedule& schedule, const Outcome& outcome) {
  return LevelSearch(level, schedule, outcome).extend();
}

}  // namespace locklab
