#include "runtime/history/snapshot.h"

#include "runtime/objects/types.h"
#include "tests/support/catch.h"

namespace locklab {
namespace {

void store_row(const Table& table, Key key, Word version, Word value) {
  table.row(key).image[0] = version;
  table.row(key).image[1] = value;
}

TEST_CASE("snapshots hold every record's version and digest, before and after") {
  constexpr std::uint32_t kRecords = 40'000;  // enough for several blocks of parallel work
  const std::size_t pages = GENERATE(0, 300);
  const Database database({{.records = kRecords, .payload_bytes = 8, .pages = pages}});
  const Table& table = database.tables().front();
  std::vector<RecordState> expected;
  for (std::uint32_t key = 0; key < kRecords; ++key) {
    store_row(table, Key{key}, 0, key + 1);
    expected.push_back({Version::Initial, Digest{key + 1}});
  }
  History history;
  record_initial_state(database, history);
  store_row(table, Key{kRecords - 1}, 5, 6);
  record_final_state(database, history);
  CHECK((history.initial == DataState{expected}));
  expected.back() = {Version{5}, Digest{6}};
  CHECK((history.final == DataState{expected}));
  CHECK(history.objects.empty());
  CHECK(history.indexes.empty());
}

TEST_CASE("snapshots hold the whole states of typed objects") {
  const Database database({{.records = 1, .payload_bytes = 8},
                           {.records = 2, .payload_bytes = 8, .type = &counter_type()}});
  store_row(database.table(TableId{1}), Key{0}, 1, 10);
  History history;
  record_initial_state(database, history);
  store_row(database.table(TableId{1}), Key{1}, 2, 20);
  record_final_state(database, history);
  REQUIRE(history.objects.size() == 1);
  const ObjectTable& objects = history.objects.at(TableId{1});
  CHECK(objects.type == &counter_type());
  CHECK(objects.initial == std::vector<Word>{10, 0});
  CHECK(objects.final == std::vector<Word>{10, 20});
}

TEST_CASE("snapshots list present rows in key order, and leave out slots set aside") {
  const Indexing indexing = GENERATE(Indexing::Hash, Indexing::Ordered);
  const Database database({{.records = 2, .payload_bytes = 8, .indexing = indexing, .spare = 100}});
  const Table& table = database.tables().front();
  const auto add_row = [&](Key slot, IndexKey key) {
    store_row(table, slot, 3, 1);
    table.enter_loaded(slot, key);
  };
  add_row(Key{0}, 50);
  add_row(Key{1}, 40);
  table.link_loaded();
  const Key aside = table.set_aside(1).first;
  History history;
  record_initial_state(database, history);

  std::vector<Key> slots;
  table.take_slots(slots);
  const Key added = slots.back();
  add_row(added, 45);
  store_row(table, Key{0}, 4, 0);
  store_row(table, aside, 5, 1);
  record_final_state(database, history);

  const IndexedRows& rows = history.indexes.at(table.id());
  CHECK(rows.initial == std::vector<IndexEntry>{{40, Key{1}}, {50, Key{0}}});
  CHECK(rows.final == std::vector<IndexEntry>{{40, Key{1}}, {45, added}});
  CHECK(history.final[0].at(0).digest == rows.absent);
  CHECK(history.initial[0].at(raw(added)) == RecordState{});
  CHECK(history.final[0].at(raw(added)) == RecordState{Version{3}, Digest{1}});
  CHECK(history.final[0].at(raw(aside)) == RecordState{});
}

}  // namespace
}  // namespace locklab
