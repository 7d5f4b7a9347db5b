// The part of the conformance suite that makes whole runs, in virtual time. It holds a protocol to
// the rules without which a correct history can still give a wrong comparison.
#pragma once

#include "harness/conformance/conformance.h"

namespace locklab {

// Committed work costs exactly what the model says, and every read has been paid for by the time
// that it returns, so that an attempt that then aborts has paid too.
Finding check_costs(const Candidate& candidate);

// Contended runs, without a log and under each kind of release, are verified, and obey Little's law
// and the utilisation law, and their halves agree.
Finding check_laws(const Candidate& candidate);

}  // namespace locklab
