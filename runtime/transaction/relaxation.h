// What a transaction may accept short of serializability: semantic methods, error bounds and
// cooperative groups. Only a protocol that promises Criterion::AsRelaxed takes any notice.
#pragma once

#include <cstdint>
#include <memory>
#include <string_view>

#include "runtime/history/history.h"

namespace locklab {

class Fiber;

// The ways in which a transaction lets its conflicts be relaxed. With none it is plain.
struct Methods {
  bool commutativity = false;
  bool recoverability = false;
  std::int64_t import_limit = 0;  // the total error that it may see, if it is read-only
  std::int64_t export_limit = 0;  // the total error that it may cause in others
  friend bool operator==(const Methods&, const Methods&) = default;
};

// Reads a setting's word: "commutativity", "recoverability" or "both". Any other means none.
inline Methods methods_named(std::string_view word) {
  return {word == "commutativity" || word == "both", word == "recoverability" || word == "both"};
}

// Transactions that see each other's work, and commit or abort as one. Thread-safe.
//
// A member's decide() keeps its locks and blocks until the group's fate is known. Its abort()
// aborts the group, and blocks until every member has aborted. So each needs a client of its own.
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

struct Relaxation {
  Methods methods;
  Group* group = nullptr;      // a group in which the transaction has taken a place
  std::size_t group_size = 1;  // without one, the protocol may group it with up to this many in all
};

// The capability of Transactions that can be members of groups.
class Cooperation {
 public:
  virtual ~Cooperation() = default;

  virtual std::shared_ptr<Group> begin_group() = 0;
  // The group that the latest transaction committed in.
  [[nodiscard]] virtual Membership membership() const = 0;
};

}  // namespace locklab
