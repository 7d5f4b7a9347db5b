// The nodes of a dependency graph. In a serial order a transaction is one *moment*. Under snapshot
// isolation it is two: it reads at its start, and its writes take effect at its commit.
#pragma once

#include "harness/verify/graph.h"
#include "runtime/history/criterion.h"

namespace locklab {

class Moments {
 public:
  explicit Moments(Criterion criterion = Criterion::Serializable)
      : each_(criterion == Criterion::Snapshot ? 2 : 1) {}

  [[nodiscard]] Node count(Node transactions) const { return transactions * each_; }
  [[nodiscard]] Node start(Node transaction) const { return transaction * each_; }
  [[nodiscard]] Node commit(Node transaction) const { return start(transaction) + each_ - 1; }
  [[nodiscard]] Node transaction(Node moment) const { return moment / each_; }

  // One transaction saw or replaced what the other wrote.
  [[nodiscard]] Arc seen_by(Node writer, Node other) const {
    return {commit(writer), start(other)};
  }
  // One transaction did not see what the other wrote.
  [[nodiscard]] Arc missed_by(Node writer, Node reader) const {
    return {start(reader), commit(writer)};
  }

 private:
  Node each_;
};

}  // namespace locklab
