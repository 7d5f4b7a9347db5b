#include "harness/results/metric_table.h"

#include <set>

#include "harness/results/result_json.h"
#include "tests/support/catch.h"

namespace locklab {
namespace {

template <class Record>
void check_rows() {
  const Record record{};
  std::set<std::string> keys;
  std::set<const void*> members;
  for_each_field<Record>([&](const auto& row) {
    INFO(row.key);
    CHECK(keys.insert(row.key).second);
    CHECK(members.insert(&(record.*row.member)).second);
    CHECK(std::string_view(row.title).empty() == (row.section == Section::Hidden));
  });
}

TEST_CASE("each row of the metric table has its own key and member, and a title if shown") {
  check_rows<Metrics>();
  check_rows<ClassMetrics>();
  check_rows<Unfinished>();
  check_rows<SpanMetrics>();
  check_rows<TimeProfile>();
  check_rows<HotRecord>();
  check_rows<ContendedLine>();
  check_rows<InputFile>();
}

TEST_CASE("a metric at its default is left out only if its row says so") {
  const std::string text = metrics_text({});
  for_each_field<Metrics>([&](const auto& row) {
    INFO(row.key);
    const bool written = text.find('"' + std::string(row.key) + "\":") != std::string::npos;
    CHECK(written == (row.presence != Presence::IfSet));
  });
  CHECK_THAT(metrics_text({.prefetch_distance = 8}), ContainsSubstring(R"("prefetch_distance":8)"));
}

}  // namespace
}  // namespace locklab
