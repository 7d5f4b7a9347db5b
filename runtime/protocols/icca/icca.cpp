// ICCA's mappings from transactions to techniques, and its entry in the registry.
#include "runtime/base/setting_specs.h"
#include "runtime/protocols/icca/icca_transaction.h"
#include "runtime/protocols/icca/tuner.h"
#include "runtime/protocols/registry.h"
#include "runtime/transaction/capabilities.h"

namespace locklab {
namespace {

using icca::Technique;
using icca::Techniques;

class FixedMapping final : public icca::Mapping {
 public:
  FixedMapping(Techniques readers, Techniques writers) : readers_(readers), writers_(writers) {}
  Techniques choose(const Declaration& declaration) override {
    return declaration.intent == Intent::ReadOnly ? readers_ : writers_;
  }

 private:
  Techniques readers_;
  Techniques writers_;
};

class RandomMapping final : public icca::Mapping {
 public:
  enum class Toss : std::uint8_t { PerAttempt, PerRequest };
  RandomMapping(Random random, Toss when) : random_(random), when_(when) {}

  Techniques choose(const Declaration& /*any*/) override { return {toss(), toss()}; }
  Techniques revise(Techniques current) override {
    return when_ == Toss::PerRequest ? Techniques{toss(), toss()} : current;
  }

 private:
  Technique toss() { return random_.chance(0.5) ? Technique::Lock : Technique::Certify; }

  Random random_;
  Toss when_;
};

std::unique_ptr<icca::Mapping> mapping_named(const std::string& name, Random random) {
  using enum Technique;
  using enum RandomMapping::Toss;
  const auto fixed = [](Techniques all) { return std::make_unique<FixedMapping>(all, all); };
  if (name == "lock") return fixed({Lock, Lock});
  if (name == "certify") return fixed({Certify, Certify});
  if (name == "lock-certify") return fixed({Lock, Certify});
  if (name == "certify-lock") return fixed({Certify, Lock});
  if (name == "random") return std::make_unique<RandomMapping>(random, PerAttempt);
  if (name == "random-steps") return std::make_unique<RandomMapping>(random, PerRequest);
  return std::make_unique<FixedMapping>(Techniques{Certify, Certify}, Techniques{Lock, Certify});
}

class Icca final : public Protocol, public TechniqueReport {
 public:
  explicit Icca(const ProtocolContext& context)
      : context_(context), transactions_(context.clients) {
    if (setting_is(context.settings, "icca.mapping", "adaptive"))
      tuner_ = std::make_unique<icca::Tuner>(context.clients);
  }

  std::unique_ptr<Transaction> attach(Client& client) override {
    const Random random(context_.seed, Stream::Protocol, raw(client.id()));
    auto transaction = std::make_unique<icca::IccaTransaction>(
        context_, graph_, client,
        tuner_ ? icca::adaptive_mapping(*tuner_, client.fiber())
               : mapping_named(context_.settings.text("icca.mapping"), random));
    transactions_[raw(client.id())] = transaction.get();
    return transaction;
  }
  [[nodiscard]] std::vector<std::string> technique_names() const override {
    return {"lock", "lock-certify", "certify-lock", "certify"};
  }
  [[nodiscard]] TechniqueId technique_of(ClientId client) const override {
    const Techniques used = transactions_[raw(client)]->techniques();
    return static_cast<TechniqueId>(2 * raw(used.read_write) + raw(used.write_write));
  }
  [[nodiscard]] std::map<std::string, double> statistics() const override {
    return tuner_ ? tuner_->statistics() : Protocol::statistics();
  }
  [[nodiscard]] bool at_rest() const override { return graph_.empty(); }

 private:
  const ProtocolContext& context_;
  icca::SerializationGraph graph_{context_.clients};
  std::vector<const icca::IccaTransaction*> transactions_;  // by client
  std::unique_ptr<icca::Tuner> tuner_;                      // null unless the mapping is adaptive
};

}  // namespace

ProtocolInfo icca_protocol() {
  return {.name = "icca",
          .summary = "Locking and certification, mixed per transaction over one graph.",
          .settings = {timeout_setting(),
                       choice_spec("icca.mapping",
                                   {"readers-certify", "lock", "certify", "lock-certify",
                                    "certify-lock", "random", "random-steps", "adaptive"},
                                   "Which transactions lock and which certify. A pair names "
                                   "the read-write technique, then the write-write one."),
                       choice_spec("icca.wait_for", {"standard", "strict"},
                                   "Whether a locking transaction waits only for others that "
                                   "lock (standard), or for all (strict).")},
          .create = factory_of<Icca>()};
}

}  // namespace locklab
