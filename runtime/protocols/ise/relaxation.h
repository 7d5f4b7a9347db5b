// What a transaction may accept short of serializability: semantic methods, error bounds and
// cooperative groups. Only a protocol that promises Criterion::AsRelaxed takes any notice.
#pragma once

#include <cstdint>

#include <bit>
#include "runtime/history/history.h"

namespace locklab {

// The ways in which a transaction lets its conflicts be relaxed. With none it is plain.
struct Methods {
  bool commutativity = false;
  bool recoverability = false;
  std::int64_t import_limit = 0;  // the total error that it may see, if it is read-only
  std::int64_t export_limit = 0;  // the total error that it may cause in others
  friend bool operator==(const Methods&, const Methods&) = default;
};

// The terms of a Declaration.
struct Relaxation {
  Methods methods;
  std::size_t group_size = 1;  // the protocol may group it with up to this many in all
};

// Names a cooperative group within one run.
enum class GroupId : std::uint64_t { None };

// The CommitNote of a transaction under this protocol.
struct Membership {
  GroupId id{};
  std::uint64_t size = 0;
};

inline Membership membership_of(const CommittedTransaction& transaction) {
  return std::bit_cast<Membership>(transaction.note);
}

// As declared, whether or not the protocol grants it.
inline Value import_limit_of(const CommittedTransaction& transaction, const History& history) {
  const auto* const relaxation = std::any_cast<Relaxation>(&history.terms);
  const bool imports = relaxation != nullptr && transaction.intent == Intent::ReadOnly;
  return imports ? relaxation->methods.import_limit : 0;
}

}  // namespace locklab
