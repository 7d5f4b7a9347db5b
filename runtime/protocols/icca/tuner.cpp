#include "runtime/protocols/icca/tuner.h"

#include <algorithm>
#include <utility>

namespace locklab::icca {
namespace {

using Verdict = Adaptation::Verdict;

constexpr std::array<Techniques, 4> kPairs{{{Technique::Certify, Technique::Certify},
                                            {Technique::Lock, Technique::Certify},
                                            {Technique::Lock, Technique::Lock},
                                            {Technique::Certify, Technique::Lock}}};

constexpr std::size_t kMostLogged = 1000;
constexpr double kTolerableWaste = 0.1;  // of all requests; below it locking has too little to gain
constexpr double kLeastGain = 1.03;
constexpr double kShift = 1.5;         // a rate that moves by this factor is not noise
constexpr double kTrialBudget = 0.02;  // of the useful work

}  // namespace

Tuner::Tuner(std::uint64_t epoch_commits) : epoch_commits_(epoch_commits) {
  certifying_.fill(kPairs.front());
  const LatchGuard guard(latch_);
  kept_ = certifying_;
  publish(kept_);
}

void Tuner::report(const Work& work, Instant now) {
  const LatchGuard guard(latch_);
  work_.commits += work.commits;
  work_.useful += work.useful;
  work_.wasted += work.wasted;
  work_.classes |= work.classes;
  if (now <= began_) return;

  const double seconds = in_seconds(now - began_);
  const double rate = static_cast<double>(work_.useful) / seconds;
  const bool collapsed = baseline_ * seconds > baseline_work_ / 2 && rate * kShift < baseline_;
  const std::uint64_t enough = stage_ == Stage::Settling ? epoch_commits_ / 2 : epoch_commits_;
  if (work_.commits < enough && !collapsed) return;

  if (stage_ == Stage::Settling && !(trial_ && collapsed)) {
    stage_ = Stage::Measuring;
  } else if (trial_) {
    end_trial(*trial_, rate, now);
    trial_.reset();
  } else {
    end_baseline(rate, now);
  }
  work_ = {};
  began_ = now;
}

void Tuner::end_baseline(double rate, Instant now) {
  if (baseline_ > 0 && (rate > baseline_ * kShift || rate * kShift < baseline_)) {
    // The load has changed, so what was learnt no longer holds.
    log({.start = began_, .technique = id_of(certifying_.front()), .verdict = Verdict::LoadChanged},
        rate, now);
    baseline_ = debt_ = 0;
    cursor_ = 0;
    if (std::exchange(kept_, certifying_) != certifying_) publish(kept_);
    return;
  }
  baseline_ = rate;
  baseline_work_ = static_cast<double>(work_.useful);
  debt_ = std::max(0.0, debt_ - kTrialBudget * baseline_work_);
  const bool wasteful = static_cast<double>(work_.wasted) >
                        kTolerableWaste * static_cast<double>(work_.useful + work_.wasted);
  if (debt_ > 0 || (!wasteful && kept_ == certifying_)) return;
  trial_ = next_candidate();
  if (!trial_) return;
  ++trials_;
  trial_->record.start = now;
  publish(trial_->choices);
}

void Tuner::end_trial(const Trial& trial, double rate, Instant now) {
  Adaptation record = trial.record;
  record.verdict = rate > baseline_ * kLeastGain ? Verdict::Adopted : Verdict::Rejected;
  log(record, rate, now);
  if (record.verdict == Verdict::Adopted) {
    kept_ = trial.choices;
    baseline_ = rate;
    cursor_ = 0;  // certifying comes next, which undoes a win by chance
    ++adoptions_;
  } else {
    // It lost about as much again while the clients settled into it and out of it.
    debt_ = 2 * std::max(0.0, baseline_ - rate) * in_seconds(now - began_);
  }
  publish(kept_);
}

// Each pair for all classes at once, since a class that locks alone waits for no other; then each
// pair for each class that is running.
std::optional<Tuner::Trial> Tuner::next_candidate() {
  if (work_.classes.none()) return std::nullopt;
  constexpr std::size_t kCandidates = kPairs.size() * (1 + kMostClasses);
  for (std::size_t tried = 0; tried < kCandidates; ++tried) {
    const std::size_t number = cursor_++ % kCandidates;
    const Techniques pair = kPairs[number % kPairs.size()];
    const std::size_t scope = number / kPairs.size();
    Trial trial{kept_, {.technique = id_of(pair)}};
    if (scope == 0) {
      trial.choices.fill(pair);
    } else if (work_.classes.count() > 1 && work_.classes.test(scope - 1)) {
      trial.choices[scope - 1] = pair;
      trial.record.transaction_class = static_cast<ClassId>(scope - 1);
    }
    if (trial.choices != kept_) return trial;
  }
  return std::nullopt;
}

void Tuner::log(Adaptation record, double rate, Instant now) {
  record.end = now;
  record.rate_before = baseline_;
  record.rate = rate;
  if (log_.size() < kMostLogged) log_.push_back(record);
}

void Tuner::publish(const Choices& choices) {
  for (std::size_t index = 0; index < choices.size(); ++index)
    published_[index].store(choices[index], std::memory_order_relaxed);
  stage_ = Stage::Settling;
}

std::map<std::string, double> Tuner::statistics() const {
  const LatchGuard guard(latch_);
  return {{"trials", static_cast<double>(trials_)},
          {"trials_adopted", static_cast<double>(adoptions_)}};
}

std::vector<Adaptation> Tuner::adaptations() const {
  const LatchGuard guard(latch_);
  return log_;
}

}  // namespace locklab::icca
