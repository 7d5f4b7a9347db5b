// What a lock on a typed object is for, and the rules that compare two such claims.
#pragma once

#include "runtime/locking/lock_request.h"
#include "runtime/objects/object_type.h"

namespace locklab {

struct Claim : LockDetail {
  Claim(const ObjectType& its_type, Key key, const Operation& its_operation)
      : type(&its_type), object(key), operation(its_operation) {}

  const ObjectType* type;
  Key object;
  Operation operation;
};

// Null for a plain read or write.
inline const Claim* claim_of(const LockRequest& request) {
  return static_cast<const Claim*>(request.detail);
}

// Goes by the type's own relation, but grants no more than `most`.
class TypeRule final : public ConflictRule {
 public:
  explicit TypeRule(Compatibility most) : most_(most) {}

  [[nodiscard]] Compatibility between(const LockRequest& requested,
                                      const LockRequest& held) const override {
    const Claim& claim = *claim_of(requested);
    const Compatibility entry =
        claim.type->relation(claim.object, claim.operation, claim_of(held)->operation);
    return entry <= most_ ? entry : Compatibility::Conflicts;
  }

 private:
  Compatibility most_;
};

}  // namespace locklab
