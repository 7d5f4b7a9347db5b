#include "harness/run/loader.h"

#include <algorithm>

#include "runtime/base/parallel.h"

namespace locklab {

// In rounds, so that progress is reported from the caller's thread.
void load_database(const Workload& workload, const Database& database,
                   const std::function<void(double)>& progress) {
  constexpr std::size_t kRound = std::size_t{1} << 20U;
  double total = 0;
  for (const Table& table : database.tables()) total += static_cast<double>(table.spec().records);
  std::size_t loaded = 0;
  for (const Table& table : database.tables()) {
    // Simulated cores pay for each node of a tree, so its shape must not depend on the host's
    // threads.
    const std::size_t block = kObserved && table.ordered() ? kRound : std::size_t{1} << 12U;
    for (std::size_t first = 0; first < table.spec().records; first += kRound) {
      const std::size_t count = std::min(kRound, table.spec().records - first);
      parallel_for(count, block, [&](std::size_t begin, std::size_t end) {
        for (std::size_t key = first + begin; key < first + end; ++key) {
          const Row row = table.row(static_cast<Key>(key));
          workload.load(row.id(), payload_of(row.image));
          if (table.indexed()) table.enter_loaded(row.key, workload.key_of(row.id()));
        }
      });
      loaded += count;
      progress(static_cast<double>(loaded) / total);
    }
    table.link_loaded();
  }
}

}  // namespace locklab
