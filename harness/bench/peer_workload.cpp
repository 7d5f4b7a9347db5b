// The peer workload: a bare loop on one thread that does the least any protocol must, and the
// whole testbed beside it. Run them interleaved, and compare their commits_per_second.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <array>
#include <chrono>

#include "harness/config/resolve.h"
#include "harness/run/run.h"
#include "locklab/random.h"
#include "workloads/common/lookahead.h"

namespace locklab {
namespace {

constexpr std::int64_t kPeerRecords = 1 << 20;
constexpr std::int64_t kPeerRecordBytes = 100;
constexpr std::int64_t kPeerOperations = 16;

// One atomic lock, a copy and a release for each record. It draws a transaction ahead, so that it
// can prefetch at any distance up to a transaction's length.
void bare_loop(benchmark::State& state) {
  Lookahead lookahead(static_cast<PrefetchDistance>(state.range(0)));
  const Table table({}, {.records = kPeerRecords, .payload_bytes = kPeerRecordBytes});
  for (std::uint32_t key = 0; key < kPeerRecords; ++key) table.row(Key{key}).image.front() = key;
  std::vector<Word> buffer(table.spec().image_words());
  std::array<Key, 2 * kPeerOperations> keys{};
  const auto current = std::span(keys).first<kPeerOperations>();
  const auto next = std::span(keys).last<kPeerOperations>();
  Random random(Seed{1});
  for ([[maybe_unused]] const auto iteration : state) {
    std::ranges::copy(next, current.begin());
    for (Key& key : next) key = static_cast<Key>(random.below(kPeerRecords));
    lookahead.drop(current.size());
    static_cast<void>(lookahead.run(
        std::span<Key>(keys), current.size(), [&](Key key) { table.prefetch(key); },
        [&](Key key) {
          const Row row = table.row(key);
          row.control->state.exchange(1, std::memory_order_acquire);
          random.bits() % 2 == 0 ? copy_image(row.image, buffer) : copy_image(buffer, row.image);
          return Status::Ok;
        }));
    for (const Key key : current) table.row(key).control->state.store(0, std::memory_order_release);
  }
  state.counters["commits_per_second"] = {static_cast<double>(state.iterations()),
                                          benchmark::Counter::kIsRate};
}
BENCHMARK(bare_loop)->ArgName("distance")->Arg(0)->Arg(4)->Arg(8)->Arg(12)->Arg(16)->UseRealTime();

void whole_testbed_2pl(benchmark::State& state, const char* granularity) {
  const Catalog catalog = Catalog::builtin();
  const Settings settings = resolve(catalog, {{"protocol", "2pl"},
                                              {"threads", state.range(1)},
                                              {"locks.granularity", granularity},
                                              {"workload.records", kPeerRecords},
                                              {"workload.record_size", kPeerRecordBytes},
                                              {"workload.min_length", kPeerOperations},
                                              {"workload.max_length", kPeerOperations},
                                              {"workload.write_probability", 0.5},
                                              {"workload.prefetch", state.range(0) != 0},
                                              {"duration", std::chrono::milliseconds(500)},
                                              {"verify", "off"}});
  for ([[maybe_unused]] const auto iteration : state) {
    const Metrics metrics = measure(catalog, settings, Seed{1}).metrics;
    state.SetIterationTime(1 / metrics.throughput);
    state.counters["commits_per_second"] = metrics.throughput;
  }
}
void whole_testbed_cases(benchmark::internal::Benchmark* cases) {
  cases->ArgNames({"prefetch", "threads"})->Args({0, 1})->Args({1, 1})->Args({1, 2});
  cases->Iterations(1)->UseManualTime();
}
BENCHMARK_CAPTURE(whole_testbed_2pl, record, "record")->Apply(whole_testbed_cases);
BENCHMARK_CAPTURE(whole_testbed_2pl, hierarchy, "hierarchy")->Apply(whole_testbed_cases);

}  // namespace
}  // namespace locklab
