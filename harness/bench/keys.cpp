// The key generators.
#include <benchmark/benchmark.h>

#include "workloads/common/zipf.h"

namespace locklab {
namespace {

void zipf_draw(benchmark::State& state) {
  const Zipf zipf(1U << 20U, static_cast<double>(state.range(0)) / 100);
  Random random(Seed{1});
  for ([[maybe_unused]] const auto iteration : state) benchmark::DoNotOptimize(zipf.draw(random));
}
BENCHMARK(zipf_draw)->ArgName("theta%")->Arg(0)->Arg(60)->Arg(90)->Arg(120);

void zipf_set_up(benchmark::State& state) {
  for ([[maybe_unused]] const auto iteration : state)
    benchmark::DoNotOptimize(Zipf(state.range(0), 0.9));
}
BENCHMARK(zipf_set_up)->ArgName("ranks")->Arg(1 << 20)->Arg(10'000'000'000);

}  // namespace
}  // namespace locklab
