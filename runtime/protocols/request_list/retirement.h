// One client's committed transactions whose entries others may still need. Not thread-safe.
#pragma once

#include <deque>
#include <memory>
#include <utility>
#include <vector>

#include "runtime/mechanisms/timestamps.h"

namespace locklab {

// A Footprint has a `timestamp`. Its address never changes, and it is reused once trimmed.
template <class Footprint>
class Retirement {
 public:
  Footprint& current() { return *current_; }
  [[nodiscard]] const Footprint& current() const { return *current_; }

  void retire_current() {
    if (spare_.empty()) spare_.push_back(std::make_unique<Footprint>());
    retired_.push_back(std::exchange(current_, std::move(spare_.back())));
    spare_.pop_back();
  }

  // Calls trim(Footprint&, Footprint* next) on those below the horizon, oldest first. The second is
  // the one whose turn comes next, or null.
  template <class Trim>
  void trim_below(Timestamp horizon, const Trim& trim) {
    while (!retired_.empty() && retired_.front()->timestamp < horizon) {
      trim(*retired_.front(), retired_.size() > 1 ? retired_[1].get() : nullptr);
      spare_.push_back(std::move(retired_.front()));
      retired_.pop_front();
    }
  }

 private:
  std::unique_ptr<Footprint> current_ = std::make_unique<Footprint>();
  std::deque<std::unique_ptr<Footprint>> retired_;
  std::vector<std::unique_ptr<Footprint>> spare_;
};

}  // namespace locklab
