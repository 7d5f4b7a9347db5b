#include "harness/verify/phantoms.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace locklab {

Problems find_phantoms(const Commits& commits, std::span<const Node> order) {
  const auto& indexes = commits.history().indexes;
  Problems problems;
  if (indexes.empty()) return problems;
  std::map<TableId, std::vector<bool>> exists;
  for (const auto& [table, index] : indexes) {
    exists[table].assign(index.loaded, true);
    exists[table].resize(commits.history().final[raw(table)].size());
  }

  std::vector<Event> events;
  for (const Node transaction : order) {
    events.clear();
    commits.for_each_event(transaction, [&](const Event& event) { events.push_back(event); });
    std::size_t applied = 0;
    const auto apply_until = [&](std::size_t end) {
      for (; applied < end; ++applied) {
        const Event& event = events.at(applied);
        if (event.kind != EventKind::Write || !exists.contains(event.table)) continue;
        // An absent row is all zeros.
        exists[event.table][raw(event.key)] = event.digest != Digest{};
      }
    };
    commits.for_each_scan(transaction, [&](const ScanEvent& scan) {
      apply_until(scan.first_event);
      const std::vector<IndexEntry>& entries = indexes.at(scan.table).entries;
      const auto below = [&](const IndexEntry& entry) { return entry.key < scan.low; };
      std::size_t read = 0;
      for (auto entry = std::partition_point(entries.begin(), entries.end(), below);
           entry != entries.end() && entry->key <= scan.high; ++entry) {
        if (read < scan.rows && events.at(scan.first_event + read).key == entry->slot) {
          ++read;
        } else if (exists[scan.table][raw(entry->slot)]) {
          problems.add([&] {
            return fmt::format("phantom: {} scanned keys {} to {} and missed key {} ({})",
                               commits.name(transaction), scan.low, scan.high, entry->key,
                               record_name({scan.table, entry->slot}));
          });
        }
      }
    });
    apply_until(events.size());
  }
  return problems;
}

}  // namespace locklab
