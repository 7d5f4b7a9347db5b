// Cooperative groups that their user forms and ends, as a schedule does.
#pragma once

#include <memory>

#include "runtime/protocols/ise/relaxation.h"

namespace locklab {

class Fiber;

// Transactions that see each other's work, and commit as one. Thread-safe.
//
// A member's decide() keeps its locks and blocks until the group's fate is known. Its abort()
// blocks until the group has ended, and aborts the group too if another member has used its changes
// or the group is a deadlock's victim. So each needs a client of its own.
class Group : public std::enable_shared_from_this<Group> {
 public:
  virtual ~Group() = default;

  // Takes a place for a transaction that then must begin. Fails after commit() or an abort.
  virtual bool admit() = 0;
  // The group commits as soon as all its members have asked to.
  virtual void commit(Fiber& caller) = 0;
  // Wakes the members, each of which must then abort. Does nothing once the group has committed.
  virtual void abort(Fiber& caller) = 0;
  [[nodiscard]] virtual bool aborted() const = 0;
};

// The terms of a Declaration, for a transaction that has taken a place in a group.
struct MemberTerms {
  Methods methods;
  Group* group;
};

// The capability of Transactions that can be members of groups.
class Cooperation {
 public:
  virtual ~Cooperation() = default;

  virtual std::shared_ptr<Group> begin_group() = 0;
};

}  // namespace locklab
