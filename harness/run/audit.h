// Holds a run's figures to the laws that any steady run obeys, and says in words which it breaks.
#pragma once

#include "harness/results/measurement.h"

namespace locklab {

// Checks that the run was long enough for a rate, Little's law, the utilisation law, and that the
// two halves of the run agree.
void audit_steadiness(Measurement& measurement);

// A history in which hardly any transactions overlapped passes under any protocol.
void audit_overlap(Measurement& measurement);

}  // namespace locklab
