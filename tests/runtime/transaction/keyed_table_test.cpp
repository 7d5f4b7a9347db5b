#include "runtime/transaction/keyed_table.h"

#include "tests/support/catch.h"
#include "tests/support/runs.h"
#include "workloads/workload.h"

namespace locklab {
namespace {

// Each transaction counts a window of keys. It inserts into one with fewer than three rows, and
// deletes from the others, so only a phantom can ever put a fourth row there.
class Windows final : public Workload {
 public:
  static constexpr IndexKey kWidth = 1024;
  enum class Guards : std::uint8_t { Kept, Skipped };

  Windows(std::size_t pages, Guards guards)
      : table_(KeyedTable::add_to(
            schema_, {.name = "rows", .records = 4, .pages = pages, .indexing = Indexing::Ordered},
            9)),
        guards_(guards) {}

  [[nodiscard]] std::vector<TableSpec> schema() const override { return schema_; }
  void load(RecordId record, Image payload) const override {
    payload.front() = record.table == table_.rows ? 1 : 0;
  }
  [[nodiscard]] IndexKey key_of(RecordId record) const override { return raw(record.key) * kWidth; }
  [[nodiscard]] std::unique_ptr<Program> make_program() const override {
    return std::make_unique<Counting>(*this);
  }

  [[nodiscard]] std::vector<std::string> check(const Database& database) const override {
    const Table& rows = database.table(table_.rows);
    std::vector<IndexEntry> entries;
    rows.index().collect(0, ~IndexKey{0}, entries);
    std::map<IndexKey, int> counts;
    for (const IndexEntry& entry : entries) {
      if (is_present(rows.row(entry.slot).image) && ++counts[entry.key / kWidth] > 3)
        return {"a window is overfull"};
    }
    return {};
  }

 private:
  struct Counting final : Program {
    explicit Counting(const Windows& own) : workload(own) {}
    Intent draw(Random& random) override {
      key = random.below(20 * kWidth);
      return Intent::Update;
    }
    Status run(Session& session) override {
      std::array<Word, 2> row{};
      std::vector<IndexKey> found;
      const IndexKey low = key - key % kWidth;
      KeyedTable table = workload.table_;
      const Status status = table.scan(session, low, low + kWidth - 1, row, [&](IndexKey present) {
        found.push_back(present);
        return found.size() < 3 ? KeyedTable::Scanning::Continue : KeyedTable::Scanning::Stop;
      });
      if (status != Status::Ok) return status;
      if (workload.guards_ == Guards::Skipped) table.counter_count = 0;
      return found.size() < 3 ? table.insert(session, key, row)
                              : table.erase(session, found[1], row);
    }
    const Windows& workload;
    IndexKey key = 0;
  };

  std::vector<TableSpec> schema_;
  KeyedTable table_;
  Guards guards_;
};

std::string windows_under(const ProtocolInfo& protocol, const std::string& engine,
                          Windows::Guards guards) {
  const std::size_t pages = protocol.page_level == PageLevel::Required ? 2 : 0;
  Catalog catalog = Catalog::builtin();
  catalog.workloads = {{.name = "windows", .create = [=](const Settings&) {
                          return std::make_unique<Windows>(pages, guards);
                        }}};
  return verdict(run_once({{"protocol", protocol.name},
                           {"engine", engine},
                           {"threads", 2},
                           {"clients.mpl", 6},
                           {"clients.restart", "redraw"},
                           {"transactions", 300},
                           {"verify", "full"}},
                          Seed{1}, catalog));
}

TEST_CASE("scans, inserts and deletes leave no phantom under any protocol but none") {
  const std::string engine = GENERATE("virtual", "threads");
  for (const ProtocolInfo& protocol : builtin_protocols()) {
    CAPTURE(protocol.name, engine);
    CHECK_THAT(
        windows_under(protocol, engine, Windows::Guards::Kept),
        ContainsSubstring(!promises_serializability(protocol.criterion) ? "failed" : "passed"));
  }
}

TEST_CASE("the verifier sees a phantom even if inserts leave their key ranges alone") {
  const Catalog catalog = Catalog::builtin();
  CHECK_THAT(windows_under(catalog.protocol("mvto"), "virtual", Windows::Guards::Skipped),
             ContainsSubstring("phantom: T"));
}

TEST_CASE("an index keeps the first slot offered for each key, and collects in order") {
  const auto index = Index::make(GENERATE(Indexing::Hash, Indexing::Ordered), 0);
  for (std::uint32_t step = 0; step < 5000; ++step) {
    const std::uint32_t key = step * 7 % 5000;
    REQUIRE(index->find_or_add(key * 3, Key{key}) == Key{key});
  }
  CHECK(index->find_or_add(30, Key{1}) == Key{10});
  std::vector<IndexEntry> entries;
  index->collect(29, 36, entries);
  REQUIRE(entries.size() == 3);
  CHECK((entries[0].key == 30 && entries[2].slot == Key{12}));
}

}  // namespace
}  // namespace locklab
