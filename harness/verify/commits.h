// The committed transactions of all clients as one numbered sequence, and how reports name things.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "harness/verify/graph.h"
#include "harness/verify/problems.h"
#include "runtime/base/arithmetic.h"
#include "runtime/base/parallel.h"
#include "runtime/history/history.h"

namespace locklab {

// Numbers the transactions from 0 by SerialPlace, then client, then program order. The number is
// the transaction's node in every graph. The history must outlive this view of it.
class Commits {
 public:
  explicit Commits(const History& history);

  [[nodiscard]] const History& history() const { return history_; }
  [[nodiscard]] Node size() const { return static_cast<Node>(entries_.size()); }

  // Events that the client's log lacks, records that the snapshots lack, and snapshots of
  // different shapes. Every other part of the verifier REQUIRES that there are none.
  [[nodiscard]] Problems malformations() const;

  template <class Visit>
  void for_each_event(Node transaction, const Visit& visit) const {
    const Entry& entry = entries_[transaction];
    const Log<Event>& events = history_.clients[raw(entry.client)].events;
    for (std::size_t i = 0; i < entry.event_count; ++i) visit(events[entry.first_event + i]);
  }

  template <class Visit>
  void for_each_call(Node transaction, const Visit& visit) const {
    const Entry& entry = entries_[transaction];
    const ClientHistory& client = history_.clients[raw(entry.client)];
    const CommittedTransaction& committed = client.transactions[entry.position];
    for (std::size_t i = 0; i < committed.call_count; ++i)
      visit(client.calls[committed.first_call + i]);
  }

  [[nodiscard]] const CommittedTransaction& record_of(Node transaction) const {
    const Entry& entry = entries_[transaction];
    return history_.clients[raw(entry.client)].transactions[entry.position];
  }

  template <class Visit>
  void for_each_key_event(Node transaction, const Visit& visit) const {
    const ClientHistory& client = history_.clients[raw(entries_[transaction].client)];
    const CommittedTransaction& committed = client.transactions[entries_[transaction].position];
    for (std::size_t i = 0; i < committed.key_event_count; ++i)
      visit(client.key_events[committed.first_key_event + i]);
  }

  // The clients' logs interleave, which defeats the processor's own prefetching. A pass over the
  // transactions calls this kLookAhead steps early; a number past the last is ignored.
  static constexpr Node kLookAhead = 2;
  void prefetch(std::size_t transaction) const;

  // Calls visit(transaction, result) for every transaction, in parallel, with one Result for each
  // block of consecutive transactions. The results do not depend on the number of threads.
  template <class Result, class Visit>
  [[nodiscard]] std::vector<Result> gather(const Visit& visit) const {
    constexpr std::size_t kBlock = 4096;
    std::vector<Result> results(divide_up(size(), kBlock));
    parallel_for(size(), kBlock, [&](std::size_t begin, std::size_t end) {
      Result result;  // local, since neighbours in `results` share a cache line
      for (std::size_t i = begin; i < end; ++i) {
        prefetch(i + kLookAhead);
        visit(static_cast<Node>(i), result);
      }
      results[begin / kBlock] = std::move(result);
    });
    return results;
  }

  // "T3.17" is the 17th commit of client 3.
  [[nodiscard]] std::string name(Node transaction) const;

 private:
  struct Entry {
    SerialPlace order;
    ClientId client;
    std::uint32_t position;  // among the client's commits
    std::uint64_t first_event;
    std::uint32_t event_count;
  };

  [[nodiscard]] bool is_logged(const Entry& entry) const;
  void check_bounds(Node transaction, Problems& problems) const;

  const History& history_;
  std::vector<Entry> entries_;
};

// "record 42" in table 0, else "record 42 of table 1".
std::string record_name(RecordId record);

}  // namespace locklab
