// Exact Zipf sampling in constant time, for any skew and with next to no set-up. Thread-safe.
//
// Ranks are cut into bands that grow by a 32nd, so a billion ranks make about 600. An alias
// table picks a band as if all its ranks were as likely as its first; a rank within it is then
// accepted with its true share of that. Nearly every draw is accepted without computing a power.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "locklab/random.h"

namespace locklab {

class Zipf {
 public:
  // Rank r, counted from 0, has weight (r + 1)^-theta. REQUIRES: ranks > 0, theta >= 0.
  Zipf(std::uint64_t ranks, double theta);

  [[gnu::always_inline]] std::uint64_t draw(Random& random) const {
    if (bands_.empty()) return random.below(ranks_);
    for (;;) {
      // The high half of each product is a uniform choice, and the low half a further coin.
      const Uint128 column = Uint128{random.bits()} * columns_.size();
      const Column& entry = columns_[static_cast<std::size_t>(column >> 64U)];
      const bool aliased = static_cast<std::uint64_t>(column) >= entry.keep;
      const Band& band = bands_[entry.bands[aliased ? 1 : 0]];  // no branch to mispredict
      const Uint128 offset = Uint128{random.bits()} * band.width;
      const std::uint64_t rank = band.first + static_cast<std::uint64_t>(offset >> 64U);
      const auto trial = static_cast<std::uint64_t>(offset);
      if (trial <= band.least_share || trial < share(band.first, rank)) return rank;
    }
  }

  // Calls use(sampler), where sampler(Random&) does what draw() does. A loop in there need not ask
  // each time whether the keys are uniform.
  template <class Use>
  [[gnu::always_inline]] void with_sampler(const Use& use) const {
    if (bands_.empty())
      return use([ranks = ranks_](Random& random) { return random.below(ranks); });
    use([this](Random& random) __attribute__((always_inline)) { return draw(random); });
  }

 private:
  // Probabilities are fractions of 2^64.
  struct Band {
    std::uint64_t first = 0;
    std::uint64_t width = 0;
    std::uint64_t least_share = 0;  // the last rank's
  };
  struct Column {
    std::uint64_t keep = 0;
    std::array<std::uint32_t, 2> bands{};  // its own, and its alias
  };

  // The rank's weight over that of its band's first.
  [[nodiscard]] std::uint64_t share(std::uint64_t first, std::uint64_t rank) const;
  void build_columns(std::vector<double> weights);

  std::uint64_t ranks_;
  double theta_;
  std::vector<Band> bands_;  // empty when uniform
  std::vector<Column> columns_;
};

}  // namespace locklab
