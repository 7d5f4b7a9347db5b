#include "harness/conformance/generators.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "runtime/objects/derived_tables.h"
#include "runtime/objects/types.h"
#include "text/text.h"

namespace locklab {
namespace {

// Builds schedules a step at a time. T1 goes first, and its first item is the first.
class PairEnumeration {
 public:
  // `moves` are the steps that a transaction may take, but for its number and the value written.
  PairEnumeration(Schedule data, std::vector<Step> moves, std::size_t operations,
                  const std::function<bool(const Schedule&)>& visit)
      : moves_(std::move(moves)),
        most_operations_(operations),
        visit_(visit),
        schedule_(std::move(data)) {
    schedule_.transactions = {"1", "2"};
  }

  bool extend() {
    if (ended_[0] && ended_[1]) return visit_(schedule_);
    const std::size_t choices = schedule_.steps.empty() ? 1 : 2;
    for (std::size_t transaction = 0; transaction < choices; ++transaction) {
      if (ended_[transaction]) continue;
      if (!add_operation(transaction, choices) || !add_ending(transaction)) return false;
    }
    return true;
  }

 private:
  bool add_operation(std::size_t transaction, std::size_t items) {
    if (operations_[transaction] == most_operations_) return true;
    ++operations_[transaction];
    bool more = true;
    for (Step move : moves_) {
      move.transaction = transaction;
      move.value = std::ssize(schedule_.steps) + 1;
      if (move.item < items) more = more && with(move);
    }
    --operations_[transaction];
    return more;
  }

  bool add_ending(std::size_t transaction) {
    if (operations_[transaction] == 0) return true;
    ended_[transaction] = true;
    const bool more = with({StepKind::Commit, transaction}) && with({StepKind::Abort, transaction});
    ended_[transaction] = false;
    return more;
  }

  bool with(const Step& step) {
    schedule_.steps.push_back(step);
    const bool more = extend();
    schedule_.steps.pop_back();
    return more;
  }

  std::vector<Step> moves_;
  std::size_t most_operations_;
  const std::function<bool(const Schedule&)>& visit_;
  Schedule schedule_;
  std::array<std::size_t, 2> operations_{};
  std::array<bool, 2> ended_{};
};

StepKind random_ending(Random& random) {
  return random.chance(0.8) ? StepKind::Commit : StepKind::Abort;
}

// Every item becomes a quantity, and about half of the transactions queries.
void favour_queries(Random& random, Schedule& schedule) {
  const ObjectType& type = random.chance(0.5) ? account_type() : counter_type();
  const std::vector<Operation> operations = sample_operations(type, 2);
  for (Item& item : schedule.items) item.type = &type;
  const std::uint64_t queries = random.bits();
  for (Step& step : schedule.steps) {
    if (!step.touches_item()) continue;
    step.kind = StepKind::Apply;
    step.item %= 2;
    do {
      step.operation = operations[random.below(operations.size())];
    } while ((queries >> step.transaction & 1U) != 0 && type.mutates(step.operation));
  }
}

Terms random_terms(Random& random, std::vector<std::string>& groups) {
  Terms terms{{random.chance(0.5), random.chance(0.5), static_cast<Value>(random.below(5)),
               static_cast<Value>(random.below(5))}};
  if (random.chance(0.5)) return terms;
  terms.group = std::min<std::size_t>(random.below(2), groups.size());
  if (terms.group == groups.size()) groups.emplace_back(groups.empty() ? "g" : "h");
  return terms;
}

constexpr IndexKey kRandomKeys = 7;

Step random_row_step(Random& random) {
  using enum StepKind;
  constexpr std::array kKinds = {Scan,   Scan,   Scan,        Insert, Insert, Insert,
                                 Delete, Delete, DeleteRange, Read,   Write};
  Step step{kKinds[random.below(kKinds.size())]};
  const IndexKey key = random.below(kRandomKeys);
  step.rows.keys = {key, key};
  if (!step.scans()) return step;
  const IndexKey other = random.below(kRandomKeys);
  step.rows.keys = {std::min(key, other), std::max(key, other)};
  if (other < key) step.rows.direction = Direction::Descending;
  if (random.chance(0.3)) step.rows.limit = random.between(1, 2);
  return step;
}

// The steps of a tree, interleaved at random, but for each parent's end after its children's.
std::vector<std::string> random_tree_steps(Random& random, const std::string& name,
                                           std::size_t depth) {
  std::vector<std::string> steps;
  const std::size_t children =
      depth == 0 ? random.between(2, 3) : random.below(depth < 3 ? 2 : 1) * 2;
  for (std::size_t child = 1; child <= children; ++child) {
    auto next = steps.begin();
    for (std::string& step : random_tree_steps(
             random, name + (name.empty() ? "" : ".") + std::to_string(child), depth + 1)) {
      next = steps.insert(next + static_cast<std::ptrdiff_t>(random.below(steps.end() - next + 1)),
                          std::move(step)) +
             1;
    }
  }
  for (std::size_t count = children == 0 ? random.between(1, 2) : 0; count > 0; --count) {
    const auto amount = random.between(1, 9);
    const std::array choices = {fmt::format("r{}(x)", name),
                                fmt::format("w{}(x={})", name, amount),
                                fmt::format("set{}(n,{})", name, amount),
                                fmt::format("add{}(n,{})", name, amount),
                                fmt::format("get{}(n)", name),
                                fmt::format("exceeds{}(n,{})", name, amount),
                                fmt::format("deposit{}(a,{})", name, amount),
                                fmt::format("withdraw{}(a,{})", name, amount)};
    steps.push_back(choices[random.below(choices.size())]);
  }
  if (depth > 0) steps.push_back((random.chance(0.85) ? "c" : "a") + name);
  return steps;
}

}  // namespace

void for_each_pair_schedule(std::size_t operations,
                            const std::function<bool(const Schedule&)>& visit) {
  using enum StepKind;
  PairEnumeration({.items = {{"x", 0, 0}, {"y", 0, 1}}},
                  {{Read, 0, 0}, {Write, 0, 0}, {Read, 0, 1}, {Write, 0, 1}}, operations, visit)
      .extend();
}

void for_each_typed_pair_schedule(const ObjectType& type, std::size_t operations,
                                  const std::function<bool(const Schedule&)>& visit) {
  std::vector<Step> moves;
  for (const Operation& operation : sample_operations(type, 2)) {
    // Varying the second argument apart from the first would quadruple the schedules for little.
    if (operation.arguments[1] == 0 || operation.arguments[1] == operation.arguments[0]) {
      moves.push_back({.kind = StepKind::Apply, .operation = operation});
    }
  }
  PairEnumeration({.items = {{.name = "x", .type = &type}}}, moves, operations, visit).extend();
}

void for_each_row_pair_schedule(std::size_t operations,
                                const std::function<bool(const Schedule&)>& visit) {
  const Schedule moves =
      parse_schedule("scan1(1..9) scan1(9..1,limit=1) scan1(2) insert1(2) insert1(6) delete1(4)");
  PairEnumeration({.rows = KeyedRows{{4, 40}}}, moves.steps, operations, visit).extend();
}

Schedule random_schedule(Random& random) {
  Schedule schedule;
  const std::size_t items_per_page = random.between(1, 2);
  const std::vector<const ObjectType*> types = builtin_object_types();
  const ObjectType* type = random.chance(0.5) ? types[random.below(types.size())] : nullptr;
  const std::vector<Operation> operations =
      type == nullptr ? std::vector<Operation>() : sample_operations(*type, 2);
  for (std::size_t item = 0, count = random.between(2, 4); item < count; ++item) {
    schedule.items.push_back(
        {std::string(1, "xyzu"[item]), 0, item / items_per_page, item < 2 ? type : nullptr});
  }
  std::vector<std::size_t> steps_left(random.between(3, 6));
  for (std::size_t& steps : steps_left) steps = random.between(2, 5);

  for (std::size_t unfinished = steps_left.size(); unfinished > 0;) {
    // Transactions are numbered in the order of their first steps.
    const std::size_t begun = schedule.transactions.size();
    const std::size_t transaction = std::min<std::size_t>(random.below(steps_left.size()), begun);
    if (transaction == begun) schedule.transactions.push_back(std::to_string(begun + 1));
    if (transaction != begun && random.chance(0.05)) {
      schedule.steps.push_back({StepKind::TimeOut, transaction});
    }
    if (steps_left[transaction] == 0) continue;
    Step step{.transaction = transaction};
    if (--steps_left[transaction] == 0) {
      step.kind = random_ending(random);
      --unfinished;
    } else {
      step.kind = random.chance(0.5) ? StepKind::Read : StepKind::Write;
      step.item = random.below(schedule.items.size());
      step.value = std::ssize(schedule.steps) + 1;
      if (schedule.items[step.item].type != nullptr) {
        step.kind = StepKind::Apply;
        step.operation = operations[random.below(operations.size())];
      }
    }
    schedule.steps.push_back(step);
  }
  return schedule;
}

Schedule random_relaxed_schedule(Random& random) {
  Schedule schedule = random_schedule(random);
  if (random.chance(0.6)) favour_queries(random, schedule);
  std::vector<Step>& steps = schedule.steps;
  for (std::size_t transaction = 0; transaction < schedule.transactions.size(); ++transaction) {
    schedule.terms[transaction] = random_terms(random, schedule.groups);
    const auto own = [&](const Step& step) { return step.transaction == transaction; };
    steps.insert(std::find_if(steps.begin(), steps.end(), own), {StepKind::Begin, transaction});
  }
  for (std::size_t group = 0; group < schedule.groups.size(); ++group) {
    const auto last_join = std::find_if(steps.rbegin(), steps.rend(), [&](const Step& step) {
      return step.kind == StepKind::Begin && schedule.terms[step.transaction].group == group;
    });
    const Step ending{random.chance(0.85) ? StepKind::CommitGroup : StepKind::AbortGroup,
                      last_join->transaction};
    const auto delay = static_cast<std::ptrdiff_t>(random.between(0, last_join - steps.rbegin()));
    steps.insert(last_join.base() + delay, ending);
  }
  return schedule;
}

Schedule random_row_schedule(Random& random) {
  Schedule schedule{.items = {{.name = "x"}}, .rows = KeyedRows{}};
  for (IndexKey key = 0; key < kRandomKeys; ++key) {
    if (random.chance(0.3)) schedule.rows->emplace(key, -1 - static_cast<Value>(key));
  }
  const std::size_t transactions = random.between(4, 7);
  const std::size_t most_open = random.between(2, 4);
  std::vector<std::size_t> open;
  while (schedule.transactions.size() < transactions || !open.empty()) {
    const std::size_t begun = schedule.transactions.size();
    const bool begins =
        begun < transactions && open.size() < most_open && (open.empty() || random.chance(0.4));
    if (begins) {
      open.push_back(begun);
      schedule.transactions.push_back(std::to_string(begun + 1));
    }
    const std::size_t transaction = begins ? begun : open[random.below(open.size())];
    const bool ends = !begins && random.chance(0.4);
    Step step = ends ? Step{random_ending(random)} : random_row_step(random);
    step.transaction = transaction;
    step.value = std::ssize(schedule.steps) + 1;
    schedule.steps.push_back(step);
    if (ends) std::erase(open, transaction);
  }
  return schedule;
}

Schedule random_nested_schedule(Random& random) {
  return parse_schedule(joined(random_tree_steps(random, "", 0), " "));
}

}  // namespace locklab
