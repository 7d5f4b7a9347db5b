#include "runtime/protocols/icca/mapping.h"

#include <utility>

namespace locklab::icca {

Techniques Mapping::choose_again() {
  constexpr Technique kLock = Technique::Lock;
  constexpr Technique kCertify = Technique::Certify;
  const auto toss = [&] { return random_.chance(0.5) ? kLock : kCertify; };
  switch (kind_) {
    case MappingKind::ReadersCertify:
      return {declared_.intent == Intent::ReadOnly ? kCertify : kLock, kCertify};
    case MappingKind::Lock:
      return {kLock, kLock};
    case MappingKind::Certify:
      return {kCertify, kCertify};
    case MappingKind::LockCertify:
      return {kLock, kCertify};
    case MappingKind::CertifyLock:
      return {kCertify, kLock};
    case MappingKind::Random:
    case MappingKind::RandomSteps:
      return {toss(), toss()};
    case MappingKind::Adaptive:
      break;
  }
  return tuner_->choice(declared_.transaction_class);
}

// Fast transactions are reported in batches, to spare the tuner's latch.
void Mapping::end_attempt(std::uint64_t& account) {
  constexpr Duration kBatchTime = std::chrono::microseconds(50);
  account += std::exchange(requests_, 0);
  if (kind_ == MappingKind::Adaptive) work_.classes.set(raw(declared_.transaction_class));
  const Instant now = fiber_.now();
  if (now - reported_ < kBatchTime) return;
  reported_ = now;
  tuner_->report(std::exchange(work_, {}), now);
}

}  // namespace locklab::icca
