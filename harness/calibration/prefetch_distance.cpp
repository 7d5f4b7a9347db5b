#include "harness/calibration/prefetch_distance.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <vector>

#include "locklab/random.h"
#include "runtime/storage/table.h"
#include "workloads/common/lookahead.h"

namespace locklab {
namespace {

Duration time_bare_loop(const Table& table, std::size_t distance, Random& random) {
  constexpr std::size_t kOperations = 20'000;
  std::vector<Key> keys(kOperations);
  for (Key& key : keys) key = static_cast<Key>(random.below(table.spec().records));
  std::vector<Word> buffer(table.spec().image_words());
  const auto use = [&](Key key) {
    const Row row = table.row(key);
    row.control->state.exchange(1, std::memory_order_acquire);
    random.bits() % 2 == 0 ? copy_racing(row.image, buffer) : copy_racing(buffer, row.image);
    row.control->state.store(0, std::memory_order_release);
    return Status::Ok;
  };
  const auto start = std::chrono::steady_clock::now();
  static_cast<void>(
      Lookahead(PrefetchDistance{distance})
          .run(std::span(keys), keys.size(), [&](Key key) { table.prefetch(key); }, use));
  return std::chrono::steady_clock::now() - start;
}

}  // namespace

// A record that is fetched early can be taken away again by another core, so the shortest distance
// that is nearly as fast as the best wins. The candidates take turns, since the machine's speed
// drifts.
std::size_t measure_prefetch_distance() {
  constexpr std::array<std::size_t, 6> kCandidates{2, 4, 6, 8, 12, 16};
  constexpr int kRounds = 9;
  const Table table({}, {.records = 1U << 20U, .payload_bytes = 100});
  for (std::uint32_t key = 0; key < table.spec().records; key += 16)
    table.row(Key{key}).image.front() = key;
  Random random(Seed{1});
  std::array<Duration, kCandidates.size()> fastest{};
  fastest.fill(Duration::max());
  for (int round = 0; round < kRounds; ++round) {
    for (std::size_t index = 0; index < kCandidates.size(); ++index)
      fastest.at(index) =
          std::min(fastest.at(index), time_bare_loop(table, kCandidates.at(index), random));
  }
  const Duration good_enough = std::ranges::min(fastest) * 105 / 100;
  return kCandidates.at(
      std::ranges::find_if(fastest, [&](Duration time) { return time <= good_enough; }) -
      fastest.begin());
}

}  // namespace locklab
