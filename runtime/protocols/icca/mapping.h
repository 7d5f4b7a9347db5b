// How one client chooses its transactions' techniques.
#pragma once

#include "runtime/protocols/icca/flags.h"
#include "runtime/transaction/protocol.h"

namespace locklab::icca {

class Mapping {
 public:
  virtual ~Mapping() = default;

  // At the start of each attempt.
  virtual Techniques choose(const Declaration& declaration) = 0;
  // Before each request and the commit.
  virtual Techniques revise(Techniques current) { return current; }
  virtual void committed() {}
  virtual void aborted() {}
};

}  // namespace locklab::icca
