// The indexes by themselves, beside oneTBB's concurrent map, which is a skip list. That map cannot
// erase while others use it, nor scan downwards, so it has no figure for those.
#include <benchmark/benchmark.h>
#include <oneapi/tbb/concurrent_map.h>

#include <array>
#include <memory>

#include "locklab/random.h"
#include "runtime/storage/btree.h"

namespace locklab {
namespace {

constexpr IndexKey kIndexedKeys = 1U << 20U;
constexpr std::size_t kScannedEntries = 50;

class TreeUnderTest {
 public:
  void add(IndexKey key) { tree.find_or_add(key, Key{}); }
  [[nodiscard]] bool has(IndexKey key) const { return tree.find(key).has_value(); }
  [[nodiscard]] std::size_t scan(IndexKey from, std::span<IndexEntry> out) const {
    return tree.scan(from, Direction::Ascending, out);
  }

  Epochs epochs;
  BTree tree{epochs};
};

class TbbMapUnderTest {
 public:
  void add(IndexKey key) { map_.emplace(key, Key{}); }
  [[nodiscard]] bool has(IndexKey key) const { return map_.contains(key); }
  [[nodiscard]] std::size_t scan(IndexKey from, std::span<IndexEntry> out) const {
    std::size_t filled = 0;
    for (auto entry = map_.lower_bound(from); entry != map_.end() && filled < out.size(); ++entry)
      out[filled++] = {entry->first, entry->second};
    return filled;
  }

 private:
  using Entry = std::pair<const IndexKey, Key>;
  tbb::concurrent_map<IndexKey, Key, std::less<>, std::allocator<Entry>> map_;
};

// The threads of one case share an index. The first loads it before the clock starts.
template <class Subject>
class IndexFixture : public benchmark::Fixture {
 public:
  void SetUp(benchmark::State& state) override {
    if (state.thread_index() != 0) return;
    subject_ = std::make_unique<Subject>();
    for (IndexKey number = 0; number < kIndexedKeys; ++number) subject_->add(scramble(number));
  }
  void TearDown(benchmark::State& state) override {
    if (state.thread_index() == 0) subject_.reset();
  }

 protected:
  // Calls operation(subject, a random number, the count of calls so far).
  template <class Operation>
  void repeat(benchmark::State& state, const Operation& operation) {
    Random random(Seed{1}, Stream::Programs, state.thread_index());
    IndexKey calls = 0;
    for ([[maybe_unused]] const auto iteration : state)
      operation(*subject_, random.bits(), calls++);
  }
  void look_up(benchmark::State& state) {
    repeat(state, [](const Subject& index, Word bits, IndexKey /*calls*/) {
      benchmark::DoNotOptimize(index.has(scramble(bits % kIndexedKeys)));
    });
  }
  void insert_at_random(benchmark::State& state) {
    repeat(state, [](Subject& index, Word bits, IndexKey /*calls*/) { index.add(bits); });
  }
  void append(benchmark::State& state) {
    const IndexKey first = scramble(kIndexedKeys + state.thread_index());
    repeat(state, [=](Subject& index, Word /*bits*/, IndexKey calls) { index.add(first + calls); });
  }
  void scan(benchmark::State& state) {
    std::array<IndexEntry, kScannedEntries> found;
    repeat(state, [&](const Subject& index, Word bits, IndexKey /*calls*/) {
      benchmark::DoNotOptimize(index.scan(bits, found));
    });
  }

  std::unique_ptr<Subject> subject_;
};

void index_cases(benchmark::internal::Benchmark* cases) {
  cases->Iterations(500'000)->Threads(1)->Threads(2);
}

#define LOCKLAB_INDEX_BENCHMARK(Subject, name, operation)          \
  BENCHMARK_TEMPLATE_DEFINE_F(IndexFixture, name##_##operation,    \
                              Subject)(benchmark::State & state) { \
    operation(state);                                              \
  }                                                                \
  BENCHMARK_REGISTER_F(IndexFixture, name##_##operation)           \
      ->Name("index_" #operation "/" #name)                        \
      ->Apply(index_cases)

LOCKLAB_INDEX_BENCHMARK(TreeUnderTest, btree, look_up);
LOCKLAB_INDEX_BENCHMARK(TbbMapUnderTest, tbb, look_up);
LOCKLAB_INDEX_BENCHMARK(TreeUnderTest, btree, insert_at_random);
LOCKLAB_INDEX_BENCHMARK(TbbMapUnderTest, tbb, insert_at_random);
LOCKLAB_INDEX_BENCHMARK(TreeUnderTest, btree, append);
LOCKLAB_INDEX_BENCHMARK(TbbMapUnderTest, tbb, append);
LOCKLAB_INDEX_BENCHMARK(TreeUnderTest, btree, scan);
LOCKLAB_INDEX_BENCHMARK(TbbMapUnderTest, tbb, scan);

class TreeFixture : public IndexFixture<TreeUnderTest> {};

BENCHMARK_DEFINE_F(TreeFixture, scan_down)(benchmark::State& state) {
  std::array<IndexEntry, kScannedEntries> found;
  repeat(state, [&](const TreeUnderTest& index, Word bits, IndexKey /*calls*/) {
    benchmark::DoNotOptimize(index.tree.scan(bits, Direction::Descending, found));
  });
}
BENCHMARK_REGISTER_F(TreeFixture, scan_down)->Name("index_scan_down/btree")->Apply(index_cases);

// No epoch passes here, so no node is used again, and the threads need not enter one.
BENCHMARK_DEFINE_F(TreeFixture, erase)(benchmark::State& state) {
  repeat(state, [&](TreeUnderTest& index, Word /*bits*/, IndexKey calls) {
    index.tree.erase(scramble(calls * state.threads() + state.thread_index()));
  });
}
BENCHMARK_REGISTER_F(TreeFixture, erase)->Name("index_erase/btree")->Apply(index_cases);

}  // namespace
}  // namespace locklab
