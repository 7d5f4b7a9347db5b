#include "harness/results/merge.h"

#include "tests/harness/results/sample_result.h"

namespace locklab {
namespace {

using Messages = std::vector<std::string>;

// One of the four runs of a point, dealt to two shards.
Result sharded_run(std::uint32_t repetition) {
  Result result = sample_result(repetition);
  result.sweep =
      SweepPart{.id = "sweep", .runs = 4, .points = 1, .shard = shard_of_run(repetition, 1, 2)};
  return result;
}

// Each result is in a file of its own.
MergedResults merge_as_files(const std::vector<Result>& results) {
  const ScratchFolder folder;
  std::vector<std::string> paths;
  paths.reserve(results.size());
  for (const Result& result : results)
    paths.push_back(write_bytes(folder, std::to_string(paths.size()), result_line(result)));
  return merge_results(Catalog::builtin(), paths);
}

TEST_CASE("the deal moves on, so that a point meets every shard") {
  std::string dealt;
  for (std::size_t run = 0; run < 9; ++run) dealt += std::to_string(shard_of_run(run, 3, 3).number);
  CHECK(dealt == "123231312");
  CHECK(shard_of_run(3, 0, 3) == Shard{1, 3});
}

TEST_CASE("merging names each shard that lacks runs") {
  const MergedResults all =
      merge_as_files({sharded_run(0), sharded_run(1), sharded_run(2), sharded_run(3)});
  CHECK(all.results.size() == 4);
  CHECK(all.gaps.empty());
  CHECK(all.warnings.empty());
  CHECK(merge_as_files({sharded_run(0)}).gaps ==
        Messages{"shard 1/2 is missing 1 of its 2 runs", "shard 2/2 is missing 2 of its 2 runs"});
}

TEST_CASE("a shard that ran twice counts once, unless it failed") {
  Result again = sharded_run(0);
  again.measurement.metrics.throughput = 101;
  const MergedResults merged = merge_as_files({sharded_run(0), again});
  CHECK(merged.results.size() == 1);
  CHECK_THAT(merged.warnings.at(0), ContainsSubstring("1 duplicate"));
  again.measurement.verification.status = VerificationStatus::Failed;
  CHECK(merge_as_files({sharded_run(0), again}).results.size() == 2);
}

TEST_CASE("outside shards, a trial that was timed twice is two samples") {
  Result again = sample_result();
  CHECK(merge_as_files({sample_result(), again}).results.size() == 1);
  again.measurement.metrics.throughput = 101;
  CHECK(merge_as_files({sample_result(), again}).results.size() == 2);
}

TEST_CASE("results that do not belong together are refused or warned of") {
  Result one = sharded_run(0);
  Result other = sharded_run(1);
  const auto merge = [&] { return merge_as_files({one, other}); };
  SECTION("another sweep") {
    other.sweep->id = "other";
    CHECK_THROWS_WITH(merge(), ContainsSubstring("sweeps with different settings"));
  }
  SECTION("another split") {
    other.sweep->shard.count = 3;
    CHECK_THROWS_WITH(merge(), ContainsSubstring("different splits"));
  }
  SECTION("a changed input") {
    one.measurement.inputs = {{"trace.csv", "1"}};
    other.measurement.inputs = {{"trace.csv", "2"}};
    CHECK_THROWS_WITH(merge(), ContainsSubstring("trace.csv has changed"));
  }
  SECTION("another model") {
    other.model = ModelRevision::First;
    CHECK(merge().warnings == Messages{describe_revisions(one.model, other.model)});
  }
  SECTION("another machine") {
    one.environment = {{"cpu", "a"}};
    other.environment = {{"cpu", "b"}};
    CHECK(merge().warnings == Messages{"the results differ in cpu: 'a' and 'b'"});
  }
}

}  // namespace
}  // namespace locklab
