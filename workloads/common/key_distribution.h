// Key distributions by name: YCSB's, and the plain Zipf of the research testbeds. Thread-safe.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "locklab/random.h"
#include "workloads/common/zipf.h"

namespace locklab {

inline constexpr double kYcsbTheta = 0.99;

// The defaults are YCSB's.
struct KeyParameters {
  double theta = kYcsbTheta;           // zipf, zipfian and latest
  double hot_keys = 0.2;               // hotspot: this share of the keys, the lowest,
  double hot_draws = 0.8;              // gets this share of the draws
  double recent_draws = 0.95;          // exponential: this share of the draws, below 1,
  double recent_keys = 0.8571428571;   // falls on this share of the keys, the highest
  std::uint64_t expected_inserts = 0;  // zipfian: room for new keys among the popular ones
};

std::vector<std::string> key_distribution_names();

// YCSB's 64-bit FNV-1a hash of a number. It is below 2^63.
std::uint64_t ycsb_hash(std::uint64_t number);

class KeyDistribution {
 public:
  // Throws std::invalid_argument for an unknown name. REQUIRES: keys > 0.
  KeyDistribution(std::string_view name, std::uint64_t keys, const KeyParameters& parameters = {});

  // In [0, keys).
  std::uint64_t draw(Random& random) const { return draw(random, keys_); }
  // In [0, present), once inserts have added keys. Only zipfian, latest and exponential ever choose
  // a new key. REQUIRES: present >= keys.
  std::uint64_t draw(Random& random, std::uint64_t present) const;

 private:
  enum class Shape : std::uint8_t {
    Uniform,
    Zipf,
    Zipfian,
    Latest,
    Hotspot,
    Sequential,
    Exponential
  };

  std::uint64_t draw_zipfian(Random& random, std::uint64_t present) const;
  std::uint64_t draw_latest(Random& random, std::uint64_t present) const;
  std::uint64_t draw_hotspot(Random& random) const;
  std::uint64_t draw_exponential(Random& random, std::uint64_t present) const;

  Shape shape_{};
  std::uint64_t keys_;
  KeyParameters parameters_;
  std::vector<Zipf> ranks_;                             // the i-th has keys_ * 2^i ranks
  std::shared_ptr<std::atomic<std::uint64_t>> cursor_;  // sequential's
};

}  // namespace locklab
