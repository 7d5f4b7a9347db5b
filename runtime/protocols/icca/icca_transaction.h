// One client of ICCA: Boral and Gold, "Towards a Self-Adapting Centralized Concurrency Control
// Algorithm".
//
// A request goes through a waiting phase and a synchronization phase, both under its record's
// latch. A commit latches all the records that it wrote, by table and key, so it is atomic to
// others. The data follows afterwards: a read waits for earlier installs, and an install for
// earlier reads and installs. Those waits follow the order in which flags were set, so they cannot
// deadlock.
#pragma once

#include <vector>

#include "runtime/access/record_access.h"
#include "runtime/base/lending_pool.h"
#include "runtime/base/setting_specs.h"
#include "runtime/protocols/icca/gap_flags.h"
#include "runtime/protocols/icca/mapping.h"

namespace locklab::icca {

inline constexpr Choice<WaitFor> kWaitFor{
    "icca.wait_for", {{"standard", WaitFor::Standard}, {"strict", WaitFor::Strict}}};

class IccaTransaction final : public Transaction {
 public:
  IccaTransaction(const ProtocolContext& context, SerializationGraph& graph, Client& client,
                  const Mapping& mapping);

  void begin(const Declaration& declaration) override;
  Status read(const Row& row, Image out) override;
  Status write(const Row& row, ConstImage in) override;
  RangeGuard& ranges() override { return gaps_; }
  Status decide() override;
  SerialPlace order() override { return order_; }
  void install() override;
  void release() override;
  void abort() override;
  [[nodiscard]] WaitState wait_state() const override;

  [[nodiscard]] Techniques techniques() const { return self_->current(); }

 private:
  using Node = SerializationGraph::Node;

  void revise_techniques();
  [[gnu::always_inline]] inline Flag& make_flag(const Row& row, FlagKind kind);
  [[nodiscard]] Flag* own_flag(const FlagList& list, const Flag& request) const;
  Status read_gap(const Row& upper);
  Status set(Flag*& flag);
  void collect_blockers(const FlagList& list, const Flag& request, std::vector<Node*>& into) const;
  void collect_edges(const FlagList& list, FlagKind kind);
  bool add_collected_edges();
  bool certify();
  void finish_install(Flag& commit);
  void await_data(Flag& flag);
  [[gnu::always_inline]] inline void mark(Flag& flag, FlagState state);
  void wake_sleepers(const FlagList& list);
  void discard(Footprint& footprint);

  SerializationGraph& graph_;
  CommitTickets& commits_;
  Mapping mapping_;
  WaitFor wait_for_;
  WaitLimit timeout_;
  RecordAccess access_;
  GapFlags gaps_;

  LendingPool<Footprint> footprints_;
  Footprint* self_ = nullptr;
  CommitOrder order_{};
  const Flag* waiting_ = nullptr;
  std::vector<ClientId> last_cycle_;

  // Scratch space.
  std::vector<Node*> earlier_;
  std::vector<Node*> later_;
  std::vector<Node*> freed_;
  std::vector<Flag*> written_;
  std::vector<FlagList> latched_;
};

}  // namespace locklab::icca
