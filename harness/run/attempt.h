// How one attempt at a transaction ended.
#pragma once

#include <cstdint>

#include "runtime/transaction/capabilities.h"

namespace locklab {

struct Attempt {
  Status outcome{};
  Instant submitted{};
  Instant ended{};
  std::uint32_t restarts = 0;  // before this attempt
  std::uint64_t blocks = 0;
  ClassId transaction_class{};
  Duration thought{};  // by its terminal, before it was submitted
  ServiceDemand demand;
  TechniqueId technique{};  // if it committed, and the run has a time series
};

}  // namespace locklab
