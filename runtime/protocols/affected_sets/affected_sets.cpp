// Locking by affected sets (Badrinath and Ramamritham, "Synchronizing Transactions on Objects").
// Records and types without a granularity graph are locked as under `commutativity`.
//
// 1. Each vertex has a manager: a lock queue that keeps that vertex's parts of the affected sets.
//    An operation asks the managers on its path from the root down, and holds all until it ends.
// 2. The root's manager is the record's own queue. Operations run under its latch, and the undo log
//    finds them there. The other managers are found by hashing, so an idle vertex costs nothing.
// 3. A choice is made under that latch, among the children that no other transaction touches. If
//    there is none, the operation gives up its part, waits for all children, and chooses again.
// 4. A granted part only ever shrinks, so nobody who was let in comes to conflict with it.
#include <algorithm>
#include <bit>
#include <utility>

#include "runtime/objects/graph_type.h"
#include "runtime/protocols/locking/semantic_transaction.h"
#include "runtime/protocols/registry.h"

namespace locklab {
namespace {

constexpr LockingDesign kAffectedSetsDesign{.objects = ObjectLocks::ByType};

struct GraphVertex {
  RecordId object;
  std::size_t depth = 0;
  std::uint32_t number = 0;
  bool operator==(const GraphVertex&) const = default;
};

struct VertexClaim : Claim {
  GraphVertex vertex;
  Touch touch;  // changed only under the queue's latch
};

class AffectedSetRule final : public ConflictRule {
 public:
  [[nodiscard]] Compatibility between(const LockRequest& requested,
                                      const LockRequest& held) const override {
    const auto& first = static_cast<const VertexClaim&>(*requested.detail);
    const auto& second = static_cast<const VertexClaim&>(*held.detail);
    if (first.vertex != second.vertex) return Compatibility::Commutes;
    const MatrixEntry entry = static_cast<const GraphType&>(*first.type)
                                  .entry(first.operation.code, second.operation.code);
    const bool conflicts = entry == MatrixEntry::Conditional ? intersect(first.touch, second.touch)
                                                             : entry == MatrixEntry::No;
    return conflicts ? Compatibility::Conflicts : Compatibility::Commutes;
  }
};

class AffectedSetsProtocol final : public LockingProtocol {
 public:
  explicit AffectedSetsProtocol(const ProtocolContext& context)
      : LockingProtocol(context, kAffectedSetsDesign),
        managers_(std::bit_ceil(context.clients * kQueuesPerClient)) {}

  std::unique_ptr<Transaction> attach(Client& client) override;
  [[nodiscard]] bool at_rest() const override {
    return LockingProtocol::at_rest() &&
           std::all_of(managers_.begin(), managers_.end(),
                       [](const Atomic<Word>& queue) { return queue.load() == 0; });
  }

  // Vertices that share a queue do not conflict for that.
  Atomic<Word>& manager_of(const GraphVertex& vertex) {
    constexpr Word kMixer = 0x9e3779b97f4a7c15;
    const Word hash =
        ((Word{raw(vertex.object.key)} * kMixer + vertex.depth) * kMixer + vertex.number) * kMixer;
    return managers_[(hash >> 32U) & (managers_.size() - 1)];
  }

 private:
  static constexpr std::size_t kQueuesPerClient = 256;
  std::vector<Atomic<Word>> managers_;
};

class AffectedSetsTransaction final : public SemanticTransaction {
 public:
  AffectedSetsTransaction(AffectedSetsProtocol& protocol, Client& client)
      : SemanticTransaction(protocol, client), protocol_(protocol) {}

  // One call at a time, so that a second choice is made before the later calls run.
  Status apply(std::span<Call> calls) override {
    for (Call& call : calls) {
      graph_ = dynamic_cast<const GraphType*>(&call.type());
      Status status = attempt(call, Attempt::First);
      if (status == Status::Ok && graph_ != nullptr && call.result == kUndecided)
        status = attempt(call, Attempt::OnAllChildren);
      if (status != Status::Ok) return status;
    }
    return Status::Ok;
  }

 protected:
  Status claim_object(const Call& call) override {
    if (graph_ == nullptr) return SemanticTransaction::claim_object(call);
    const GraphOperation& specification = graph_->specification(call.operation);
    const GraphPath path = graph_->path_of(call.operation);
    const auto part_at = [&](std::size_t depth) -> VertexClaim& {
      return locker_.arena().make<VertexClaim>(Claim(*graph_, call.row.key, call.operation),
                                               GraphVertex{call.row.id(), depth, path[depth]},
                                               specification.touch_at(depth));
    };
    root_ = &part_at(0);
    if (attempt_ == Attempt::OnAllChildren) root_->touch.reach = Reach::AllChildren;
    Status status = ask(call.row.control->state, *root_);
    if (specification.depth == 0) return status;
    for (std::size_t depth = 1; depth <= specification.depth && status == Status::Ok; ++depth) {
      const VertexClaim& part = part_at(depth);
      status = ask(protocol_.manager_of(part.vertex), part);
    }
    // The operation runs on its latest request. This one repeats what it holds, and never waits.
    return status == Status::Ok ? ask(call.row.control->state, *root_) : status;
  }

  Value perform(const LockRequest& request, State state) override {
    if (graph_ == nullptr) return SemanticTransaction::perform(request, state);
    if (root_->touch.reach == Reach::ChosenChild) return take_untouched(request, state);
    const Value result = graph_->apply(state, root_->operation);
    if (attempt_ == Attempt::OnAllChildren && result != kNothing)
      shrink({root_->touch.action, Reach::ChosenChild});
    return result;
  }

 private:
  enum class Attempt : std::uint8_t { First, OnAllChildren };
  static constexpr Value kUndecided = std::numeric_limits<Value>::min();

  Status attempt(Call& call, Attempt which) {
    attempt_ = which;
    const Status status = SemanticTransaction::apply({&call, 1});
    if (std::exchange(shrunk_, false)) locker_.downgrade(locker_.latest(), Mode{});
    return status;
  }

  Status ask(Atomic<Word>& manager, const VertexClaim& part) {
    return locker_.acquire(manager, rule_, Mode{}, &part);
  }

  // The lock manager hears of it once the operation has ended, and the latch is free.
  void shrink(Touch smaller) {
    root_->touch = smaller;
    shrunk_ = true;
  }

  Value take_untouched(const LockRequest& request, State state) {
    uncommitted_.clear();
    const LockRequest* other = &request;
    while (other->previous != nullptr) other = other->previous;
    for (; other != nullptr; other = other->next) {
      if (other->owner != request.owner) uncommitted_.push_back(claim_of(*other)->operation);
    }
    const std::optional<Value> choice = graph_->choose(state, uncommitted_);
    if (choice && graph_->replay(state, root_->operation, *choice)) return *choice;
    shrink({GraphAction::Examine, Reach::Vertex});
    return kUndecided;
  }

  AffectedSetsProtocol& protocol_;
  AffectedSetRule rule_;
  // Of the current call.
  const GraphType* graph_ = nullptr;  // null if its type has no graph
  Attempt attempt_{};
  VertexClaim* root_ = nullptr;
  bool shrunk_ = false;
  std::vector<Operation> uncommitted_;
};

std::unique_ptr<Transaction> AffectedSetsProtocol::attach(Client& client) {
  return make_transaction<AffectedSetsTransaction>(context().database, *this, client);
}

}  // namespace

ProtocolInfo affected_sets_protocol() {
  ProtocolInfo info = locking_entry(
      "affected-sets", "Semantic locking: operations on disjoint parts of an object run together.",
      kAffectedSetsDesign);
  info.create = factory_of<AffectedSetsProtocol>();
  return info;
}

}  // namespace locklab
