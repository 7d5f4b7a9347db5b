#include "harness/results/result_json.h"

#include "harness/results/result_parser.h"
#include "tests/harness/results/sample_result.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

std::string sample_line_with(const std::string& from, const std::string& to) {
  std::string line = result_line(sample_result());
  return line.replace(line.find(from), from.size(), to);
}

TEST_CASE("a result is read back as it was written") {
  Result result = sample_result(3);
  result.seed = Seed{UINT64_MAX};
  result.config.set("duration", 7500us);
  result.config.set("share", 1.0);
  result.config.set("name", "5ms");
  result.environment = {{"cpu", "two\nlines, \"quoted\""}};
  result.sweep = SweepPart{"id", "title", "command", {"share"}, 6, 3, {2, 3}, {{"share", "Share"}}};
  Measurement& measurement = result.measurement;
  measurement.verification = {.status = VerificationStatus::Failed,
                              .transactions = 9,
                              .problems = {"a cycle"},
                              .overlapping = 4};
  measurement.pinning = {0, 2};
  measurement.counters = {{"cycles", 2.5, "perf", {1, 4}}, {"misses", {}, "not allowed", {}}};
  measurement.inputs = {{"trace.csv", "crc32:00000001", {{"rows", "5"}}, {"short"}}};
  measurement.fail_audit(AuditCheck::Machine, "busy");
  Metrics& metrics = measurement.metrics;
  metrics.elapsed = 1'234'567'891ns;
  metrics.response_quantiles = {{0.5, 3ns}, {0.9999, 7ms}};
  metrics.aborts = {{"deadlock", 2}};
  metrics.fairness = 1.0 / 3;
  metrics.unfinished = Unfinished{1, 2ms, 3};
  metrics.classes = {{"update", 1, 2, 3ns, 4ns, 5, 6}};
  metrics.phases = {{"peak", 1s, 2s, 3, 4, {{"locking", 1}}}};
  metrics.time = TimeProfile{1, 2, 3, 4, 5, 6, 7};
  metrics.hottest = {{"accounts", Key{1}, 2, 3, 4, 5, 6}};
  metrics.contended_lines = {{"latch", "name", "file:1", 1, 2, 0.5}};

  const std::string line = result_line(result);
  CHECK(line.find('\n') == line.size() - 1);
  const std::vector<SettingSpec> specs{{"duration", SettingType::Time},
                                       {"share", SettingType::Real}};
  const Result read = parse_result(specs, line);
  CHECK(read.config == result.config);
  CHECK(read.seed == result.seed);
  CHECK(read.measurement.metrics == metrics);
  CHECK(read.measurement.spoiled());
  CHECK(read.sweep.value().shard == Shard{2, 3});
  CHECK(result_line(read) == line);
}

TEST_CASE("a run without a throughput is written with null") {
  Result result = sample_result();
  result.measurement.metrics.throughput = kNoRate;
  CHECK_THAT(result_line(result), ContainsSubstring(R"("throughput":null)"));
  CHECK_FALSE(parse_result({}, result_line(result)).measurement.metrics.has_rates());
}

TEST_CASE("an unknown field is passed over, and a wrong one is named") {
  const auto parse = [](const std::string& from, const std::string& to) {
    return parse_result({}, sample_line_with(from, to));
  };
  CHECK(result_line(parse("{", R"({"later":[1],)")) == result_line(sample_result()));
  CHECK_THROWS_WITH(parse(R"("seed")", R"("sown")"), R"("seed" is missing)");
  CHECK_THROWS_WITH(parse(R"("completed":0)", R"("completed":-1)"),
                    R"("completed" has a value of the wrong type)");
  CHECK_THROWS_WITH(parse(R"("schema":)", R"("schema":9)"), ContainsSubstring("it has schema 9"));
}

TEST_CASE("a fresh run reproduces a stored one that has fewer figures") {
  const Metrics older{.throughput = 5};
  const Metrics newer{.throughput = 5, .fairness = 1};
  CHECK(reproduces(newer, older));
  CHECK_FALSE(reproduces(older, newer));
  CHECK_FALSE(reproduces({.throughput = 6}, older));
}

}  // namespace
}  // namespace locklab
