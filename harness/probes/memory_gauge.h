// The process's memory over one run, from loading to the last transaction. Not thread-safe.
#pragma once

#include <cstddef>
#include <cstdint>

#include "harness/probes/counter.h"

namespace locklab {

// Whether other runs use the process at the same time.
enum class Company : std::uint8_t { Alone, Shared };

class MemoryGauge {
 public:
  // Gives back what earlier runs freed, so that it does not count against this one.
  explicit MemoryGauge(Company company);

  // Returns the bytes in use. The kernel's own peak would include earlier runs.
  std::size_t sample();
  // Adds the peak and the allocator's sizes. REQUIRES: the run's data still exists.
  void describe(std::vector<Counter>& counters);

 private:
  Company company_;
  std::size_t peak_ = 0;
};

}  // namespace locklab
