// A workload that only a phantom can break. Each transaction counts a window of keys, upwards or
// downwards. It inserts into one with fewer than three rows, and deletes from the others.
#pragma once

#include <array>
#include <map>

#include "tests/support/catch.h"
#include "tests/support/runs.h"
#include "workloads/common/keyed_table.h"
#include "workloads/workload.h"

namespace locklab {

class RowWindows final : public Workload {
 public:
  explicit RowWindows(std::size_t pages)
      : table_(KeyedTable::add_to(
            schema_,
            {.name = "rows", .records = 4, .pages = pages, .indexing = Indexing::Ordered})) {}

  [[nodiscard]] std::vector<TableSpec> schema() const override { return schema_; }
  void load(RecordId /*record*/, Image payload) const override { payload.front() = 1; }
  [[nodiscard]] IndexKey key_of(RecordId record) const override { return raw(record.key) * kWidth; }
  [[nodiscard]] std::unique_ptr<Program> make_program() const override {
    return std::make_unique<Counting>(table_);
  }

  [[nodiscard]] std::vector<std::string> check(const StoredData& data) const override {
    std::map<IndexKey, int> counts;
    std::vector<std::string> problems;
    data.for_each_row(table_.id, [&](IndexKey key, ConstImage /*row*/) {
      if (++counts[key / kWidth] > 3) problems.assign(1, "a window is overfull");
    });
    return problems;
  }

 private:
  static constexpr IndexKey kWidth = 16;

  struct Counting final : Program {
    explicit Counting(KeyedTable own) : table(own) {}
    Intent draw(Random& random) override {
      key = random.below(20 * kWidth);
      direction = random.chance(0.5) ? Direction::Ascending : Direction::Descending;
      return Intent::Update;
    }
    Status run(Session& session) override {
      std::array<Word, 2> row{};
      std::vector<IndexKey> found;
      const IndexKey low = key - key % kWidth;
      const Scan scan(session, table.id, {low, low + kWidth - 1}, direction);
      while (found.size() < 3 && scan->next(row)) found.push_back(scan->key());
      if (scan->status() != Status::Ok) return scan->status();
      return found.size() < 3 ? table.insert(session, key, row)
                              : table.erase(session, found[key % 3], row);
    }
    KeyedTable table;
    IndexKey key = 0;
    Direction direction{};
  };

  std::vector<TableSpec> schema_;
  KeyedTable table_;
};

inline Measurement run_windows(const ProtocolInfo& protocol, const Settings& changes) {
  const WorkloadInfo windows{.name = "windows",
                             .settings = {{"workload.pages", SettingType::Integer}},
                             .create = [](const Settings& given) {
                               return std::make_unique<RowWindows>(given.count("workload.pages"));
                             }};
  return run_once(with({{"protocol", protocol.name},
                        {"workload.name", "windows"},
                        {"workload.pages", protocol.page_level == PageLevel::Required ? 2 : 0},
                        {"engine", "virtual"},
                        {"threads", 2},
                        {"clients.mpl", 6},
                        {"clients.restart", "redraw"},
                        {"transactions", 400},
                        {"verify", "full"}},
                       changes),
                  Seed{1}, {{protocol}, {windows}});
}

}  // namespace locklab
