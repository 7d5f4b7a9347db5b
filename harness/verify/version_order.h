// Each record's committed versions in the order that the protocol claims, and who wrote them.
//
// 1. A record's versions lie side by side: the initial one, then its writes by transaction number
//    and program order. So one transaction's writes of a record are neighbours.
// 2. Only initial versions, and one end marker after the last record, have no writer. So the
//    element after any version is either its successor or has no writer.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "harness/verify/commits.h"
#include "runtime/base/prefetch.h"

namespace locklab {

struct CommittedVersion {
  RecordState state;
  Node writer = kNoNode;
};

struct Origin {
  Node writer = kNoNode;
  RecordId record;
};

class VersionOrder {
 public:
  explicit VersionOrder(const Commits& commits);

  // Calls visit(event, version) in program order. A write comes with the version that it made,
  // a read with the one it would return if the transactions ran in the order of their numbers.
  template <class Visit>
  void for_each_access(Node transaction, const Visit& visit) const {
    for_each_position(transaction, [&](const Event& event, Position position) {
      visit(event, versions_[position]);
    });
  }

  // Null if the record never had this version.
  [[nodiscard]] const CommittedVersion* find(RecordId record, Version version) const;
  [[nodiscard]] const CommittedVersion& last(RecordId record) const {
    return chain_of(number_of(record)).back();
  }
  // Searches the writes of all records one by one: for reports only.
  [[nodiscard]] std::optional<Origin> origin_of(Version version) const;

  // REQUIRES: the argument is a reference that this class gave out
  static Node next_writer(const CommittedVersion& version) { return (&version + 1)->writer; }
  // REQUIRES: as above, and it is not an initial version
  static const CommittedVersion& previous(const CommittedVersion& version) {
    return *(&version - 1);
  }

 private:
  using Position = std::uint32_t;  // in versions_

  template <class Visit>
  void for_each_position(Node transaction, const Visit& visit) const {
    std::size_t access = first_access_[transaction];
    for (std::size_t i = access; i < first_access_[transaction + 1]; ++i) {
      prefetch_line(&versions_[accessed_[i]]);
    }
    commits_.for_each_event(transaction,
                            [&](const Event& event) { visit(event, accessed_[access++]); });
  }

  [[nodiscard]] std::size_t number_of(RecordId record) const {
    return first_record_[raw(record.table)] + raw(record.key);
  }
  [[nodiscard]] std::span<const CommittedVersion> chain_of(std::size_t record) const {
    return {&versions_[initial_[record]], &versions_[initial_[record + 1]]};
  }
  [[nodiscard]] std::size_t bucket_of(std::size_t record, Version version) const;
  void count_versions();
  void place_versions();
  void index_versions();

  const Commits& commits_;
  std::vector<std::size_t> first_record_;  // by table, then the number of records
  std::vector<Position> initial_;          // by record, then the end marker's position
  std::vector<CommittedVersion> versions_;
  std::vector<std::size_t> first_access_;  // by transaction, then the number of events
  std::vector<Position> accessed_;         // by event
  // A hash table for each record with many versions, at twice its positions in versions_.
  std::vector<Position> buckets_;
};

}  // namespace locklab
