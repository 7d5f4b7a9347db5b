// Decides from a history alone whether a run met the criterion that its protocol promises.
#pragma once

#include "harness/verify/verification.h"
#include "runtime/history/criterion.h"
#include "runtime/history/history.h"

namespace locklab {

// As a result names it.
std::string criterion_text(Criterion criterion);

Verification verify(const History& history, Criterion criterion);

}  // namespace locklab
