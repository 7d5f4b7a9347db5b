// One client's side of the distributed commit. All that it knows of others comes from sites.
//
// Thread safety: a coordinator belongs to its client.
#pragma once

#include <map>
#include <set>
#include <vector>

#include "runtime/protocols/sites/network.h"
#include "runtime/storage/table.h"

namespace locklab::sites {

struct alignas(kCacheLine) CommitCounts {
  std::uint64_t commits = 0;
  std::uint64_t collect_rounds = 0;
  std::uint64_t cycles = 0;  // found by PRED and SUCC
};

class Coordinator {
 public:
  enum class Decision : std::uint8_t { Commit, Abort };

  Coordinator(Network& network, ClientId client, CommitCounts& counts)
      : network_(network), address_(network.coordinator(client)), counts_(counts) {}

  void begin(TransactionRef transaction);
  // Before each operation.
  void visit(const Row& row);

  // Both phases. After Abort, call announce_end() once the changes are undone.
  Decision decide();
  [[nodiscard]] bool pseudo_committed() const { return !cd_set_.empty(); }
  // Parks until every site of CD-SET has cleared the transaction.
  void await_clearance();
  void await_clearance_until(Instant deadline);
  void announce_end();

 private:
  // PRED or SUCC, while it is being collected.
  struct Closure {
    std::set<TransactionRef, ByIdentity> members;
    std::map<Address, std::vector<Member>> frontier;  // whose edges each site has yet to follow

    void add(const std::vector<Member>& reached, Address from);
  };

  Stamp prepare();
  bool closes_cycle(Stamp stamp);
  void collect(Stamp stamp, Closure& pred, Closure& succ);
  Message receive();

  Network& network_;
  Address address_;
  CommitCounts& counts_;
  TransactionRef transaction_;
  std::map<Address, std::vector<Atomic<Word>*>> objects_;  // by site visited
  std::set<RecordId> visited_;
  std::vector<Address> cd_set_;
};

}  // namespace locklab::sites
