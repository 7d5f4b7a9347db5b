#include "harness/verify/commits.h"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>
#include <tuple>

#include "runtime/base/prefetch.h"

namespace locklab {
namespace {

bool same_shape(const DataState& a, const DataState& b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](const auto& x, const auto& y) { return x.size() == y.size(); });
}

bool holds_record(const DataState& snapshot, RecordId record) {
  return raw(record.table) < snapshot.size() &&
         raw(record.key) < snapshot[raw(record.table)].size();
}

}  // namespace

Commits::Commits(const History& history) : history_(history) {
  std::size_t count = 0;
  for (const ClientHistory& client : history.clients) count += client.transactions.size();
  if (count >= kNoNode / 2) throw std::length_error("cannot verify 2^31 - 1 transactions or more");
  entries_.reserve(count);
  for (std::uint32_t client = 0; client < history.clients.size(); ++client) {
    const Log<CommittedTransaction>& log = history.clients[client].transactions;
    for (std::uint32_t position = 0; position < log.size(); ++position) {
      const CommittedTransaction& commit = log[position];
      entries_.push_back(
          {commit.order, ClientId{client}, position, commit.first_event, commit.event_count});
    }
  }
  std::sort(entries_.begin(), entries_.end(), [](const Entry& a, const Entry& b) {
    return std::tie(a.order, a.client, a.position) < std::tie(b.order, b.client, b.position);
  });
}

Problems Commits::malformations() const {
  Problems problems;
  if (!same_shape(history_.initial, history_.final)) {
    problems.add([] { return "malformed history: the initial and final states differ in size"; });
  }
  const auto check = [&](Node transaction, Problems& found) { check_bounds(transaction, found); };
  for (const Problems& found : gather<Problems>(check)) problems.append(found);
  return problems;
}

bool Commits::is_logged(const Entry& entry) const {
  const std::size_t logged = history_.clients[raw(entry.client)].events.size();
  return entry.first_event <= logged && entry.event_count <= logged - entry.first_event;
}

void Commits::prefetch(std::size_t transaction) const {
  if (transaction >= entries_.size() || !is_logged(entries_[transaction])) return;
  for_each_event(static_cast<Node>(transaction), [](const Event& event) { prefetch_line(&event); });
}

void Commits::check_bounds(Node transaction, Problems& problems) const {
  if (!is_logged(entries_[transaction])) {
    problems.add([&] {
      return fmt::format("malformed history: the events of {} run past the end of its client's log",
                         name(transaction));
    });
    return;
  }
  for_each_event(transaction, [&](const Event& event) {
    if (holds_record(history_.initial, event.record())) return;
    problems.add([&] {
      return fmt::format("malformed history: {} used {}, which does not exist", name(transaction),
                         record_name(event.record()));
    });
  });
}

std::string Commits::name(Node transaction) const {
  const Entry& entry = entries_[transaction];
  return fmt::format("T{}.{}", raw(entry.client), entry.position + 1);
}

std::string record_name(RecordId record) {
  if (record.table == TableId{0}) return fmt::format("record {}", raw(record.key));
  return fmt::format("record {} of table {}", raw(record.key), raw(record.table));
}

}  // namespace locklab
