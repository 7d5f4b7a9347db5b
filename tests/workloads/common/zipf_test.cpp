#include "workloads/common/zipf.h"

#include <cmath>

#include "tests/support/catch.h"

namespace locklab {
namespace {

TEST_CASE("Zipf draws match their exact frequencies, at any skew") {
  constexpr int kDraws = 400'000;
  constexpr std::size_t kRanks = 300;
  const double theta = GENERATE(0.0, 0.6, 0.99, 1.0, 1.7);
  const Zipf zipf(kRanks, theta);
  Random random(Seed{7});
  std::vector<double> seen(kRanks);
  for (int draw = 0; draw < kDraws; ++draw) ++seen.at(zipf.draw(random));

  const auto weight = [&](std::size_t rank) {
    return std::pow(static_cast<double>(rank + 1), -theta);
  };
  double total = 0;
  for (std::size_t rank = 0; rank < kRanks; ++rank) total += weight(rank);
  double chi_square = 0;
  for (std::size_t rank = 0; rank < kRanks; ++rank) {
    const double expected = kDraws * weight(rank) / total;
    chi_square += (seen[rank] - expected) * (seen[rank] - expected) / expected;
  }
  CHECK(chi_square < 400);  // the 99.99th percentile for 299 degrees of freedom
}

TEST_CASE("Zipf copes with one rank, ten billion, and a skew that underflows") {
  Random random(Seed{7});
  CHECK(Zipf(1, 0.9).draw(random) == 0);
  CHECK(Zipf(10'000'000'000, 0.99).draw(random) < 10'000'000'000);
  CHECK(Zipf(1'000'000, 100).draw(random) == 0);
}

}  // namespace
}  // namespace locklab
