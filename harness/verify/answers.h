// Checks what each terminal was told, beyond the serial order: that no answer rested on a write
// that was not committed, or that a crash could still have taken back.
#pragma once

#include "harness/verify/commits.h"
#include "runtime/history/criterion.h"

namespace locklab {

// A transaction that chose to roll back must have read only its own writes, and the last writes of
// committed transactions. With a log, no transaction may be answered before its own record, and all
// that it read, is durable.
Problems check_answers(const Commits& commits, Criterion criterion);

}  // namespace locklab
