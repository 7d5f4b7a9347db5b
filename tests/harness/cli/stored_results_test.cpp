// Resuming, sharding, reporting, comparing and rerunning, through the real program.
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <nlohmann/json.hpp>
#include <string>

#include "tests/harness/cli/program.h"
#include "tests/support/catch.h"

namespace locklab {
namespace {

// Six runs.
std::string six_runs(const std::string& flags) {
  return "run quickstart --engine virtual --protocol 2pl,ml-rc --mpl 10 --transactions 200 "
         "--repetitions 3 " +
         flags;
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  return text.replace(text.find(from), from.size(), to);
}

TEST_CASE("a dry run lists the points and writes nothing") {
  const Sandbox box;
  const auto run = box.run(six_runs("--dry-run --out o"));
  CHECK(run.status == 0);
  CHECK(run.out == "     3 x 2pl\n     3 x ml-rc\n");
  CHECK(!std::filesystem::exists(box.path("o")));
}

TEST_CASE("a resumed sweep ends with the results of an unbroken one") {
  const Sandbox box;
  REQUIRE(box.run(six_runs("--out whole")).status == 0);
  const std::string whole = box.read("whole/results.jsonl");
  const std::size_t first_line = whole.find('\n') + 1;
  std::filesystem::create_directory(box.path("o"));

  SECTION("after a signal") {
    const int signal = GENERATE(SIGINT, SIGKILL);
    (void)box.run(six_runs("--out o --json"), {.signal_after_first_line = signal});
  }
  SECTION("after a full disk") {
    CHECK(box.run(six_runs("--out o"), {.file_size_limit = first_line * 3 / 2}).status == 3);
  }
  SECTION("after a cut in a line, at its end, or inside a character") {
    const std::string kept = GENERATE_COPY(whole.substr(0, 20), whole.substr(0, first_line - 1),
                                           whole.substr(0, first_line + 20) + "\xC3",
                                           whole.substr(0, first_line) + std::string(9, '\0'));
    box.write("o/results.jsonl", kept);
  }
  REQUIRE(box.run(six_runs("--out o --resume")).status == 0);
  const std::string resumed = box.read("o/results.jsonl");
  CHECK(std::ranges::count(resumed, '\n') == 6);
  CHECK(box.read("o/summary.csv") == box.read("whole/summary.csv"));
}

TEST_CASE("a resume runs only what is missing, and leaves another sweep's results alone") {
  const Sandbox box;
  REQUIRE(box.run(six_runs("--out o")).status == 0);
  const std::string before = box.read("o/results.jsonl");
  const auto other = box.run(six_runs("--out o --resume --seed 5"));
  CHECK(other.status == 2);
  CHECK_THAT(other.err, ContainsSubstring("seed = 1"));

  const int writer = open(box.path("o/results.jsonl").c_str(), O_RDONLY | O_CLOEXEC);
  REQUIRE(flock(writer, LOCK_EX) == 0);
  CHECK_THAT(box.run(six_runs("--out o --resume")).err, ContainsSubstring("another sweep"));
  close(writer);
  CHECK(box.read("o/results.jsonl") == before);

  const auto more = box.run(six_runs("--out o --resume --repetitions 4 --json"));
  CHECK_THAT(more.err, ContainsSubstring("6 runs are done, and 2 are left"));
  CHECK(box.read("o/results.jsonl") == before + more.out);
}

TEST_CASE("shards merge into the whole sweep, and faults among them are named") {
  const Sandbox box;
  REQUIRE(box.run(six_runs("--out whole")).status == 0);
  REQUIRE(box.run(six_runs("--shard 1/4 --out s/1")).status == 0);
  REQUIRE(box.run(six_runs("--shard 3/4 --out s/3")).status == 0);
  REQUIRE(box.run(six_runs("--shard 4/4 --out s/4")).status == 0);
  const auto missing = box.run("report s");
  CHECK(missing.status == 3);
  CHECK_THAT(missing.err, ContainsSubstring("shard 2/4 is missing 2 of its 2 runs"));

  REQUIRE(box.run(six_runs("--shard 2/4 --out s/2")).status == 0);
  const auto twice = box.run("report s s/2/results.jsonl --out merged");
  CHECK(twice.status == 0);
  CHECK_THAT(twice.err, ContainsSubstring("2 duplicate"));
  CHECK(box.read("merged/summary.csv") == box.read("whole/summary.csv"));

  REQUIRE(box.run(six_runs("--shard 2/4 --seed 2 --out s/stray")).status == 0);
  const auto stray = box.run("report s");
  CHECK(stray.status == 2);
  CHECK_THAT(stray.err, ContainsSubstring("different settings"));
  for (const std::string shard : {"0/4", "5/4", "1", "1/", "a/b", "1/7"}) {
    CHECK(box.run(six_runs("--dry-run --shard " + shard)).status == 2);
  }
}

TEST_CASE("stored results give their report again, and a rerun gives their metrics") {
  const Sandbox box;
  const std::string run = GENERATE(
      six_runs(""), std::string("run icca-shift --duration 20s --repetitions 1 --set warmup=0"));
  REQUIRE(box.run(run + " --out o").status == 0);
  REQUIRE(box.run("report o --out again").status == 0);
  CHECK(box.read("again/report.html") == box.read("o/report.html"));
  CHECK(box.run("rerun o --out same").status == 0);
  CHECK(box.read("same/summary.csv") == box.read("o/summary.csv"));

  box.write("edited", replaced(box.read("o/results.jsonl"), R"("completed":)", R"("completed":1)"));
  const auto edited = box.run("rerun edited");
  CHECK(edited.status == 1);
  CHECK_THAT(edited.err, ContainsSubstring("metrics differ"));
}

TEST_CASE("a line that is no result is refused with its number and the cause") {
  const Sandbox box;
  const std::string line = box.run(six_runs("--protocol 2pl --repetitions 1 --json")).out;
  const auto [from, to, cause] = GENERATE(table<std::string, std::string, std::string>(
      {{"{", "[", "not a JSON object"},
       {R"("schema":1)", R"("schema":2)", "schema 2"},
       {R"("throughput")", R"("speed")", R"("throughput" is missing)"},
       {R"("repetition":0)", R"("repetition":-1)", "wrong type"},
       {R"("shard":1)", R"("shard":2)", "contradict"},
       {R"("confidence":0.95)", R"("confidence":"n/a")", "confidence: expected a number"},
       {"7.5ms", "soon", "resources.cpu_time"}}));
  box.write("r", line + replaced(line, from, to));
  const auto report = box.run("report r");
  CHECK(report.status == 2);
  CHECK_THAT(report.err, ContainsSubstring("r:2") && ContainsSubstring(cause));
}

TEST_CASE("compare fails a job only on a regression that its intervals support") {
  const Sandbox box;
  REQUIRE(box.run(six_runs("--out old")).status == 0);
  REQUIRE(box.run(six_runs("--out slow --set resources.io_time=150ms")).status == 0);
  CHECK(box.run("compare old old --fail-below 1").status == 0);
  CHECK(box.run("compare slow old --fail-below 1").status == 0);
  const auto slower = box.run("compare old slow --fail-below 0.9 --json");
  CHECK(slower.status == 1);
  CHECK_THAT(slower.err, ContainsSubstring("resources.io_time was 35ms, and is 150ms"));
  CHECK(nlohmann::json::parse(slower.out.substr(0, slower.out.find('\n'))).at("high") < 0.9);
  CHECK(box.run("compare old slow").status == 0);
  box.write("filtered", replaced(box.read("old/results.jsonl"), R"(theta":0.0)", R"(theta":0)"));
  CHECK(box.run("compare old filtered").out == box.run("compare old old").out);

  REQUIRE(box.run(six_runs("--out once --repetitions 1")).status == 0);
  CHECK(box.run("compare old once --fail-below 0.9").status == 2);
  REQUIRE(box.run(six_runs("--out wrong --protocol none --mpl 100")).status == 1);
  CHECK(box.run("compare wrong wrong").status == 1);
  CHECK(box.run("report wrong").status == 1);
}

TEST_CASE("results say what their input file was, and a changed file is refused") {
  const Sandbox box;
  const std::string run =
      "run --engine virtual --workload ycsb --set workload.file=w --transactions 50 --repetitions "
      "2 ";
  box.write("w", "recordcount=50\nreadproportion=1\nupdateproportion=0\ntarget=9\n");
  REQUIRE(box.run(run + "--shard 1/2 --out parts/1").status == 0);
  const auto input = nlohmann::json::parse(box.read("parts/1/results.jsonl"))["inputs"][0];
  CHECK(input["checksum"] == "crc32:a08b4f2b");  // as zlib computes it
  CHECK(input["resolved"]["readproportion"] == "1");
  CHECK_THAT(input["warnings"][0].get<std::string>(), ContainsSubstring("target"));

  box.write("w", "recordcount=50\nreadproportion=0\nupdateproportion=1\n");
  REQUIRE(box.run(run + "--shard 2/2 --out parts/2").status == 0);
  for (const std::string& command : {std::string("report parts"), std::string("rerun parts/1"),
                                     run + "--shard 1/2 --out parts/1 --resume"}) {
    const auto refused = box.run(command);
    CHECK(refused.status == 2);
    CHECK_THAT(refused.err, ContainsSubstring("w has changed"));
  }
  CHECK_THAT(box.run("compare parts/1 parts/2").err, ContainsSubstring("w has changed"));
}

}  // namespace
}  // namespace locklab
