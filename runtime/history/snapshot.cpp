#include "runtime/history/snapshot.h"

#include <algorithm>

#include "runtime/base/parallel.h"
#include "runtime/history/digest.h"

namespace locklab {

namespace {

DataState snapshot_of(const Database& database) {
  DataState snapshot;
  for (const Table& table : database.tables()) {
    std::vector<RecordState>& states = snapshot.emplace_back(table.slots());
    parallel_for(states.size(), 1U << 14U, [&](std::size_t begin, std::size_t end) {
      for (std::size_t key = begin; key < end; ++key) {
        const ConstImage image = table.row(static_cast<Key>(key)).image;
        states[key] = {version_of(image), digest_of(image)};
      }
    });
    const SlotRun aside = table.slots_set_aside();
    std::fill_n(states.begin() + raw(aside.first), aside.count, RecordState{});
  }
  return snapshot;
}

void list_rows(const Database& database, History& history,
               std::vector<IndexEntry> IndexedRows::* into) {
  for (const Table& table : database.tables()) {
    if (!table.indexed()) continue;
    std::vector<IndexEntry>& rows = history.indexes[table.id()].*into = table.index().entries();
    history.indexes[table.id()].absent = digest_of(table.end().image);
    std::erase_if(rows, [&](IndexEntry entry) { return !is_present(table.row(entry.slot).image); });
  }
}

void copy_objects(const Database& database, History& history,
                  std::vector<Word> ObjectTable::* into) {
  for (const Table& table : database.tables()) {
    if (table.spec().type == nullptr) continue;
    ObjectTable& objects = history.objects[table.id()];
    objects.type = table.spec().type;
    for (std::size_t key = 0; key < table.spec().records; ++key) {
      const ConstImage state = payload_of(table.row(static_cast<Key>(key)).image);
      (objects.*into).insert((objects.*into).end(), state.begin(), state.end());
    }
  }
}

}  // namespace

void record_initial_state(const Database& database, History& history) {
  history.initial = snapshot_of(database);
  copy_objects(database, history, &ObjectTable::initial);
  list_rows(database, history, &IndexedRows::initial);
}

void record_final_state(const Database& database, History& history) {
  history.final = snapshot_of(database);
  copy_objects(database, history, &ObjectTable::final);
  list_rows(database, history, &IndexedRows::final);
  for (const Table& table : database.tables())
    history.initial[raw(table.id())].resize(table.slots());  // new slots start as zeros
}

}  // namespace locklab
