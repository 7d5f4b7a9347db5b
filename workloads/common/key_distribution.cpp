#include "workloads/common/key_distribution.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "text/spelling.h"

namespace locklab {
namespace {

constexpr double kYcsbRanks = 1e10;

// YCSB ranks ten billion items whatever the table's size, by the approximation of Gray et al.,
// "Quickly Generating Billion-Record Synthetic Databases".
std::uint64_t gray_rank(Random& random) {
  constexpr double kTotalWeight = 26.46902820178302;
  static const double first_two = 1 + std::pow(0.5, kYcsbTheta);
  static const double eta =
      (1 - std::pow(2 / kYcsbRanks, 1 - kYcsbTheta)) / (1 - first_two / kTotalWeight);
  const double point = random.fraction();
  if (point * kTotalWeight < first_two) return point * kTotalWeight < 1 ? 0 : 1;
  return static_cast<std::uint64_t>(kYcsbRanks *
                                    std::pow(1 - eta * (1 - point), 1 / (1 - kYcsbTheta)));
}

}  // namespace

// In the order of Shape.
std::vector<std::string> key_distribution_names() {
  return {"uniform", "zipf", "zipfian", "latest", "hotspot", "sequential", "exponential"};
}

std::uint64_t ycsb_hash(std::uint64_t number) {
  std::uint64_t hash = 0xCBF29CE484222325U;
  for (unsigned shift = 0; shift < 64; shift += 8) {
    hash = (hash ^ ((number >> shift) & 0xFFU)) * 0x100000001B3U;
  }
  return std::min(hash, 0 - hash) & (~std::uint64_t{0} >> 1U);  // the magnitude of a signed number
}

KeyDistribution::KeyDistribution(std::string_view name, std::uint64_t keys,
                                 const KeyParameters& parameters)
    : keys_(keys), parameters_(parameters) {
  const std::vector<std::string> names = key_distribution_names();
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) throw std::invalid_argument(unknown_name("distribution", name, names));
  shape_ = static_cast<Shape>(found - names.begin());

  if (shape_ == Shape::Zipf || shape_ == Shape::Latest) ranks_.emplace_back(keys, parameters.theta);
  // At any skew but its own, YCSB has no constant for the approximation, and ours is exact.
  if (shape_ == Shape::Zipfian && parameters.theta != kYcsbTheta)
    ranks_.emplace_back(static_cast<std::uint64_t>(kYcsbRanks), parameters.theta);
  if (shape_ == Shape::Latest) {
    constexpr std::uint64_t kMostRows = std::uint64_t{1} << 32U;
    for (std::uint64_t ranks = keys; ranks < kMostRows; ranks *= 2) {
      ranks_.emplace_back(2 * ranks, parameters.theta);
    }
  }
  if (shape_ == Shape::Sequential) cursor_ = std::make_shared<std::atomic<std::uint64_t>>(0);
}

std::uint64_t KeyDistribution::draw(Random& random, std::uint64_t present) const {
  switch (shape_) {
    case Shape::Zipf:
      return ranks_.front().draw(random);
    case Shape::Zipfian:
      return draw_zipfian(random, present);
    case Shape::Latest:
      return draw_latest(random, present);
    case Shape::Hotspot:
      return draw_hotspot(random);
    case Shape::Sequential:
      return cursor_->fetch_add(1, std::memory_order_relaxed) % keys_;
    case Shape::Exponential:
      return draw_exponential(random, present);
    case Shape::Uniform:
      break;
  }
  return random.below(keys_);
}

// The modulus is fixed, so that inserts do not move the popular keys. YCSB's has the extra key too.
std::uint64_t KeyDistribution::draw_zipfian(Random& random, std::uint64_t present) const {
  // Under a steep skew nearly every draw may fall on one key that is not there yet.
  constexpr int kMostDraws = 1000;
  for (int draws = 1;; ++draws) {
    const std::uint64_t rank = ranks_.empty() ? gray_rank(random) : ranks_.front().draw(random);
    const std::uint64_t key = ycsb_hash(rank) % (keys_ + parameters_.expected_inserts + 1);
    if (key < present || draws == kMostDraws) return key % present;
  }
}

std::uint64_t KeyDistribution::draw_latest(Random& random, std::uint64_t present) const {
  std::size_t doublings = 0;
  while (doublings + 1 < ranks_.size() && (keys_ << doublings) < present) ++doublings;
  for (;;) {
    const std::uint64_t age = ranks_[doublings].draw(random);
    if (age < present) return present - 1 - age;
  }
}

std::uint64_t KeyDistribution::draw_hotspot(Random& random) const {
  const auto hot = static_cast<std::uint64_t>(static_cast<double>(keys_) * parameters_.hot_keys);
  if (hot == 0 || hot >= keys_) return random.below(keys_);
  return random.chance(parameters_.hot_draws) ? random.below(hot) : random.between(hot, keys_ - 1);
}

// Inverts the distribution of the ages below `present`, so no draw is wasted.
std::uint64_t KeyDistribution::draw_exponential(Random& random, std::uint64_t present) const {
  const double rate = -std::log1p(-parameters_.recent_draws) /
                      (static_cast<double>(keys_) * parameters_.recent_keys);
  const double within = -std::expm1(-rate * static_cast<double>(present));
  const auto age = static_cast<std::uint64_t>(-std::log1p(-within * random.fraction()) / rate);
  return present - 1 - std::min(age, present - 1);
}

}  // namespace locklab
