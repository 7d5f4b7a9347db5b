// Judges a schedule as it is written, with no protocol, by the definitions of the textbooks.
#pragma once

#include <optional>
#include <vector>

#include "harness/schedule/schedule.h"

namespace locklab {

// Deciding view serializability is NP-complete. This many transactions take under a second.
inline constexpr std::size_t kMostForViewSearch = 20;
inline constexpr std::size_t kMostOrdersListed = 10;

using SerialOrder = std::vector<std::size_t>;  // of transactions

// Two steps of different transactions on one item, by their places in the schedule.
struct StepPair {
  std::size_t earlier = 0;
  std::size_t later = 0;
};

struct SerialOrders {
  std::vector<SerialOrder> first;  // up to kMostOrdersListed of them
  bool more = false;

  // Returns whether there is room for another.
  bool add(const SerialOrder& order) {
    more = first.size() == kMostOrdersListed;
    if (!more) first.push_back(order);
    return !more;
  }
};

// Serializability is that of the committed transactions alone.
struct Classification {
  std::vector<std::size_t> committed;
  std::vector<StepPair> precedences;  // the first conflict for each edge of the precedence graph
  std::vector<StepPair> cycle;        // edges of that graph; empty if it is conflict serializable
  SerialOrders conflict_orders;

  std::optional<bool> view_serializable;  // absent if there are too many transactions to decide
  SerialOrders view_orders;
  // A write, and a read of it that no serial order can repeat.
  std::optional<StepPair> unrepeatable_read;

  // Each is a write, and the first later step that breaks the property; absent if that holds.
  std::optional<StepPair> unrecoverable;
  std::optional<StepPair> cascading;
  std::optional<StepPair> not_strict;
};

// Whether it has only plain reads and writes, with no typed operations, rows, subtransactions or
// groups.
bool is_classifiable(const Schedule& schedule);

// REQUIRES: is_classifiable(), and every transaction has its commit or abort.
Classification classify(const Schedule& schedule);

}  // namespace locklab
