// ICCA's mappings from transactions to techniques, and its entry in the registry.
#include "runtime/base/setting_specs.h"
#include "runtime/protocols/icca/icca_transaction.h"
#include "runtime/protocols/icca/tuner.h"
#include "runtime/protocols/registry.h"
#include "runtime/transaction/capabilities.h"

namespace locklab {
namespace {

enum class MappingKind : std::uint8_t {
  ReadersCertify,
  Lock,
  Certify,
  LockCertify,
  CertifyLock,
  Random,
  RandomSteps,
  Adaptive
};
constexpr Choice<MappingKind> kMapping{"icca.mapping",
                                       {{"readers-certify", MappingKind::ReadersCertify},
                                        {"lock", MappingKind::Lock},
                                        {"certify", MappingKind::Certify},
                                        {"lock-certify", MappingKind::LockCertify},
                                        {"certify-lock", MappingKind::CertifyLock},
                                        {"random", MappingKind::Random},
                                        {"random-steps", MappingKind::RandomSteps},
                                        {"adaptive", MappingKind::Adaptive}}};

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

std::unique_ptr<icca::Mapping> mapping_of(MappingKind kind, Random random) {
  using enum Technique;
  using enum RandomMapping::Toss;
  const auto fixed = [](Techniques all) { return std::make_unique<FixedMapping>(all, all); };
  if (kind == MappingKind::Lock) return fixed({Lock, Lock});
  if (kind == MappingKind::Certify) return fixed({Certify, Certify});
  if (kind == MappingKind::LockCertify) return fixed({Lock, Certify});
  if (kind == MappingKind::CertifyLock) return fixed({Certify, Lock});
  if (kind == MappingKind::Random) return std::make_unique<RandomMapping>(random, PerAttempt);
  if (kind == MappingKind::RandomSteps) return std::make_unique<RandomMapping>(random, PerRequest);
  return std::make_unique<FixedMapping>(Techniques{Certify, Certify}, Techniques{Lock, Certify});
}

class Icca final : public Protocol, public TechniqueReport {
 public:
  explicit Icca(const ProtocolContext& context)
      : context_(context), transactions_(context.clients) {
    if (kMapping.in(context.settings) == MappingKind::Adaptive)
      tuner_ = std::make_unique<icca::Tuner>(context.clients);
  }

  std::unique_ptr<Transaction> attach(Client& client) override {
    const Random random(context_.seed, Stream::Protocol, raw(client.id()));
    auto transaction = make_transaction<icca::IccaTransaction>(
        context_.database, context_, graph_, client,
        tuner_ ? icca::adaptive_mapping(*tuner_, client.fiber())
               : mapping_of(kMapping.in(context_.settings), random));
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
  return {
      .name = "icca",
      .summary = "Locking and certification, mixed per transaction over one graph.",
      .settings = {timeout_setting(),
                   kMapping.spec("Which transactions lock and which certify. A pair names "
                                 "the read-write technique, then the write-write one."),
                   icca::kWaitFor.spec("Whether a locking transaction waits only for others that "
                                       "lock (standard), or for all (strict).")},
      .create = factory_of<Icca>()};
}

}  // namespace locklab
