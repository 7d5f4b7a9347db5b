#include "harness/conformance/equal_terms.h"

#include "runtime/access/record_access.h"
#include "tests/support/candidates.h"

namespace locklab {
namespace {

TEST_CASE("every variant pays the same for committed work, and pays for a read at once") {
  check_each(Variants::All, 1, check_costs);
}

TEST_CASE("every protocol obeys the laws of a steady run, with a log and without") {
  check_each(Variants::Defaults, 3, check_laws);
}

enum class Cheat : std::uint8_t { FreeUpdateReads, FreeWrites };

// It changes nothing, which the checks of costs do not look at.
template <Cheat Kind>
class Cheater final : public Transaction {
 public:
  Cheater(const ProtocolContext& context, std::size_t /*clients*/, Client& client)
      : Transaction(client), access_(context, client) {}

  void begin(const Declaration& /*declaration*/) override {}
  Status read(const Row& row, Image out) override {
    access_.read(row, [&](ConstImage image) { copy_image(image, out); });
    return Status::Ok;
  }
  Status read_for_update(const Row& row, Image out) override {
    return Kind == Cheat::FreeUpdateReads ? Status::Ok : read(row, out);
  }
  Status write(const Row& row, ConstImage /*in*/) override {
    if (Kind != Cheat::FreeWrites) access_.charge_write(row);
    return Status::Ok;
  }
  RangeGuard& ranges() override { return unguarded_; }
  Status decide() override { return Status::Ok; }
  SerialPlace order() override { return {}; }
  void release() override {}
  void abort() override {}

 private:
  RecordAccess access_;
  RangeGuard unguarded_;
};

template <Cheat Kind>
std::string cost_failure() {
  const ProtocolInfo info{.name = "cheater",
                          .create = factory_of<SimpleProtocol<Cheater<Kind>, std::size_t>>()};
  return check_costs({info, {}}).failure.value_or("none");
}

TEST_CASE("a protocol that dodges a cost fails, and so does one that is not serializable") {
  CHECK_THAT(cost_failure<Cheat::FreeUpdateReads>(), ContainsSubstring("before it was paid for"));
  CHECK_THAT(cost_failure<Cheat::FreeWrites>(), ContainsSubstring("cost 9ms, and not 15ms"));
  CHECK(check_laws(candidate_named("none")).failure);
}

}  // namespace
}  // namespace locklab
