#include "harness/config/pinning.h"
#include "harness/run/latencies.h"
#include "runtime/protocols/locking/locking_protocol.h"
#include "tests/support/catch.h"
#include "tests/support/runs.h"
#include "text/text.h"
#include "workloads/workload.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

Settings contended(const std::string& protocol, std::int64_t pages) {
  return with(dissertation_model(protocol, pages),
              {{"workload.records", 100}, {"clients.mpl", 12}, {"transactions", 400}});
}

TEST_CASE("in virtual time, a seed fixes every metric and every protocol is verified",
          "[virtual]") {
  for (const ProtocolInfo& protocol : Catalog::builtin().protocols) {
    for (const std::int64_t pages : {0, 20}) {
      if (pages == 0 && protocol.page_level == PageLevel::Required) continue;
      CAPTURE(protocol.name, pages);
      const Settings settings = with(contended(protocol.name, pages), {{"resources.units", 2}});
      const Measurement run = run_once(settings);
      CHECK_THAT(verdict(run),
                 ContainsSubstring(protocol.criterion == Criterion::None ? "failed" : "passed"));
      CHECK(run.metrics == run_once(settings).metrics);
      CHECK(run.metrics.throughput != run_once(settings, Seed{2}).metrics.throughput);
    }
  }
}

TEST_CASE("in virtual time, no protocol depends on where its tables lie in memory", "[virtual]") {
  for (const ProtocolInfo& protocol : Catalog::builtin().protocols) {
    CAPTURE(protocol.name);
    const Settings settings = with(contended(protocol.name, 10), {{"workload.name", "smallbank"},
                                                                  {"workload.records", 20},
                                                                  {"resources.units", 2},
                                                                  {"transactions", 200}});
    const Metrics first = run_once(settings).metrics;
    for (int again = 0; again < 3; ++again) CHECK(run_once(settings).metrics == first);
  }
}

TEST_CASE("a run that would overflow the virtual clock ends with an error") {
  CHECK_THROWS_WITH(run_once({{"engine", "virtual"}, {"resources.io_time", 1'000'000s}}),
                    ContainsSubstring("200 years"));
}

TEST_CASE("a seed gives each client the same transactions under every protocol") {
  const Catalog catalog = Catalog::builtin();
  const auto first_keys = [&](const char* protocol) {
    std::vector<Key> keys;
    const auto note = [&](const History& history) {
      for (const ClientHistory& client : history.clients) {
        for (std::size_t index = 0; index < 50; ++index) keys.push_back(client.events[index].key);
      }
    };
    const Settings settings{{"protocol", protocol},
                            {"engine", "virtual"},
                            {"clients.mpl", 6},
                            {"workload.records", 100},
                            {"transactions", 300}};
    CHECK(measure(catalog, resolve(catalog, settings), Seed{5}, {.recorded = note})
              .metrics.restart_ratio > 0);
    return keys;
  };
  for (const char* other : {"2pl-no-wait", "icca", "mvto", "silo"})
    CHECK(first_keys(other) == first_keys("2pl"));
}

TEST_CASE("every ICCA mapping and policy is serializable", "[virtual]") {
  const std::string mapping =
      GENERATE("readers-certify", "lock", "certify", "lock-certify", "certify-lock", "random");
  const std::string wait_for = GENERATE("standard", "strict");
  CAPTURE(mapping, wait_for);
  const Measurement run = run_once(with(contended("icca", GENERATE(0, 20)),
                                        {{"icca.mapping", mapping}, {"icca.wait_for", wait_for}}));
  CHECK(verdict(run) == "passed");
  CHECK(run.metrics.restart_ratio > 0);
  if (mapping == "certify") CHECK(run.metrics.aborts.at("deadlock") == 0);
}

TEST_CASE("alone, a transaction takes the same time under every protocol") {
  const std::int64_t pages = GENERATE(0, 2);
  const double writes = GENERATE(0.0, 1.0);
  const Duration operation = pages != 0 && writes == 1 ? 92500us : 50ms;
  for (const ProtocolInfo& protocol : Catalog::builtin().protocols) {
    if (pages == 0 && protocol.page_level == PageLevel::Required) continue;
    CAPTURE(protocol.name, pages, writes);
    const Metrics metrics = run_once(with(dissertation_model(protocol.name, pages),
                                          {{"clients.terminals", 1},
                                           {"workload.records", 4},
                                           {"workload.min_length", 12},
                                           {"workload.write_probability", writes},
                                           {"transactions", 20}}))
                                .metrics;
    CHECK(metrics.response_mean == 12 * operation + 600ms);
    CHECK(metrics.response_max == metrics.response_mean);
  }
}

TEST_CASE("utilisation follows from throughput and service times") {
  const Metrics metrics =
      run_once(with(dissertation_model("2pl", 0), {{"workload.write_probability", 0.0},
                                                   {"workload.min_length", 12},
                                                   {"resources.units", 3},
                                                   {"clients.mpl", 10},
                                                   {"duration", 300s}}))
          .metrics;
  CHECK(in_seconds(metrics.elapsed) == Approx(300).epsilon(0.01));
  CHECK(metrics.cpu_utilisation.value_or(0) ==
        Approx(metrics.throughput * 12 * 0.015 / 3).epsilon(0.01));
  CHECK(metrics.disk_utilisation.value_or(0) ==
        Approx(metrics.throughput * 12 * 0.035 / 6).epsilon(0.01));
}

// Adds the protocol "flawed".
Catalog with_flawed_2pl(const LockingDesign& design) {
  Catalog catalog = Catalog::builtin();
  ProtocolInfo flawed = catalog.protocol("2pl");
  flawed.name = "flawed";
  flawed.create = factory_of<LockingProtocol>(design);
  catalog.protocols.push_back(flawed);
  return catalog;
}

TEST_CASE("without page locks a neighbour loses an update, and the verifier sees it") {
  const Catalog catalog = with_flawed_2pl({.pages = PageLocks::None});
  const auto run_on = [&](std::int64_t pages) {
    return verdict(run_once(contended("flawed", pages), Seed{1}, catalog));
  };
  CHECK(run_on(100) == "passed");  // no record has a neighbour
  CHECK_THAT(run_on(4),
             ContainsSubstring("record operations that were not atomic") &&
                 (ContainsSubstring("wrong final state") || ContainsSubstring("dependency cycle")));
}

TEST_CASE("a recording that passes its limit ends the run with a message") {
  CHECK_THROWS_WITH(run_once({{"engine", GENERATE("virtual", "threads")},
                              {"verify", "full"},
                              {"transactions", 1'000'000},
                              {"history.limit", 1}}),
                    ContainsSubstring("passed its limit of 1 MiB"));
}

TEST_CASE("a run that stalls is ended, and says who waits for whom") {
  const Catalog catalog = with_flawed_2pl({.deadlocks = DeadlockPolicy::Wait});
  const Settings settings{{"protocol", "flawed"},  {"engine", GENERATE("virtual", "threads")},
                          {"threads", 2},          {"clients.mpl", 8},
                          {"workload.records", 4}, {"transactions", 100'000},
                          {"watchdog", 300ms}};
  CHECK_THROWS_WITH(run_once(settings, Seed{1}, catalog),
                    ContainsSubstring("stalled") && ContainsSubstring(" waits at record "));
}

std::string refusal_of(const Settings& given) {
  try {
    resolve(Catalog::builtin(), given);
  } catch (const BadSetting& bad) {
    return bad.key() + ": " + bad.what();
  }
  return "accepted";
}

TEST_CASE("combinations that cannot run are refused with the reason") {
  CHECK_THAT(refusal_of({{"protocol", "sl"}}), ContainsSubstring("workload.pages: sl locks pages"));
  CHECK_THAT(refusal_of({{"protocol", "2pl-timeout"}, {"locks.timeout", "none"}}),
             ContainsSubstring("needs one"));
  CHECK_THAT(refusal_of({{"workload.records", 4'000'000'000}, {"workload.record_size", 1 << 20}}),
             ContainsSubstring("the data would take about"));
  CHECK_THAT(refusal_of({{"workload.pages", 1001}}),
             ContainsSubstring("more than the 1000 records"));
  // Its balances would fit on one page, but its accounts are larger.
  CHECK_THAT(
      refusal_of(
          {{"workload.name", "smallbank"}, {"workload.records", 100'000}, {"workload.pages", 1}}),
      ContainsSubstring("workload.pages: each page would hold 8000000 bytes"));
  CHECK_THAT(refusal_of({{"workload.min_length", 13}}),
             ContainsSubstring("above workload.max_length"));
  CHECK_THAT(refusal_of({{"resources.cpu", "spin"}, {"resources.units", 99'999}}),
             ContainsSubstring("a core of its own"));
  CHECK_THAT(refusal_of({{"resources.cpu", "spin"}, {"engine", "virtual"}}),
             ContainsSubstring("need the threads engine"));
}

TEST_CASE("a workload's refusal names a key that was given, since only that has a line") {
  const auto blamed = [](const char* workload, const Settings& given) {
    const std::string text = refusal_of(with(given, {{"workload.name", workload}}));
    return text.substr(0, text.find(':'));
  };
  CHECK(blamed("records", {{"workload.max_length", 2}}) == "workload.max_length");
  CHECK(blamed("records", {{"class.a.max_length", 2}}) == "class.a.max_length");
  CHECK(blamed("objects", {{"workload.max_length", 2}}) == "workload.max_length");
  CHECK(blamed("nested", {{"workload.fan_out", 32}}) == "workload.fan_out");
  CHECK(blamed("nested", {{"workload.depth", 9}}) == "workload.depth");
  CHECK(blamed("nested", {{"workload.shape", "payroll"}, {"workload.fan_out", 1000}}) ==
        "workload.fan_out");
  CHECK(blamed("custom", {{"table.t.records", 5}, {"class.a.weight", 1.0}}) == "class.a.weight");
  CHECK(blamed("trace", {}) == "workload.name");

  const Settings doomed{{"workload.failure_probability", 1.0}, {"clients.restart", "redraw"}};
  CHECK(blamed("nested", doomed) == "workload.failure_probability");
  CHECK(blamed("nested", with(doomed, {{"protocol", "request-list"}})) == "accepted");
}

TEST_CASE("a setting that a workload's mode ignores gets a warning") {
  const Catalog catalog = Catalog::builtin();
  const auto warned = [&](const std::string& workload, const Settings& given) {
    const Settings settings = resolve(catalog, with(given, {{"workload.name", workload}}));
    std::vector<std::string> keys = catalog.workload(workload).create(settings)->warnings();
    for (std::string& text : keys) text.erase(text.find(' '));
    return joined(keys, " ");
  };
  CHECK(warned("nested", {{"workload.depth", 3}}).empty());
  CHECK(warned("nested", {{"workload.depth", 3}, {"workload.shape", "payroll"}}) ==
        "workload.depth");
  CHECK(warned("bank", {}).empty());
  CHECK(warned("bank", {{"workload.export_limit", 5}}) == "workload.export_limit");
  CHECK(warned("bank", {{"workload.export_limit", 5}, {"workload.epsilon", 5}}).empty());
  CHECK(warned("tpcc", {{"workload.remote_item_probability", 0.5}}) ==
        "workload.remote_item_probability");
  CHECK(warned("ycsb", {{"workload.prefetch", false}}).empty());
  CHECK(warned("ycsb", {{"workload.prefetch", false}, {"workload.ycsb_mix", "D"}}) ==
        "workload.prefetch");
  CHECK(warned("custom", {{"table.t.theta", 0.5}, {"class.a.steps", "read t"}}).empty());
  CHECK(warned("custom", {{"table.t.theta", 0.5}, {"class.a.steps", "read t by uniform"}}) ==
        "table.t.theta");
}

TEST_CASE("a list of CPUs is read, repeated and checked") {
  const Topology topology("core:8 pu:1");
  CHECK(pinned_cpus(topology, "7 2-4", 5) == std::vector<unsigned>{7, 2, 3, 4, 7});
  CHECK_THROWS_WITH(pinned_cpus(topology, "6-8", 1), ContainsSubstring("CPU 8 is not"));
  for (const char* bad : {"compcat", "3-1", "2-", "-1", "1x"}) {
    CHECK_THROWS_WITH(pinned_cpus(topology, bad, 1), ContainsSubstring("expected compact"));
  }
}

TEST_CASE("open-loop load queues as M/D/1 says, and a rate that is too high is reported") {
  const auto at_rate = [](double rate) {
    return run_once({{"engine", "virtual"},
                     {"clients.arrival_rate", rate},
                     {"resources.io_time", 10ms},
                     {"workload.min_length", 1},
                     {"workload.max_length", 1},
                     {"transactions", 20'000},
                     {"verify", "off"}});
  };
  const Measurement held = at_rate(50);
  CHECK(held.metrics.throughput == Approx(50).epsilon(0.03));
  CHECK(in_seconds(held.metrics.response_mean) == Approx(0.015).epsilon(0.05));
  CHECK(held.warnings.empty());

  // The nth arrives at n / 200 s and is done at n / 100 s; the middle one measured is the 11,000th.
  const Measurement swamped = at_rate(200);
  CHECK(in_seconds(swamped.metrics.response_mean) == Approx(55).epsilon(0.05));
  REQUIRE(swamped.warnings.size() == 1);
  CHECK_THAT(swamped.warnings[0], ContainsSubstring("cannot hold 200 arrivals"));
}

TEST_CASE("backing off trades restarts for time") {
  const auto restarts = [](Duration backoff) {
    return run_once(with(contended("2pl-no-wait", 0), {{"clients.backoff", backoff}}))
        .metrics.restart_ratio;
  };
  CHECK(restarts(2s) < restarts(0s) / 2);
}

TEST_CASE("defaults follow from the other settings, once and for all") {
  const Catalog catalog = Catalog::builtin();
  const Settings native = resolve(catalog, {{"threads", 3}, {"icca.mapping", "lock"}});
  CHECK(native.integer("clients.mpl") == 3);
  CHECK(native.is("verify", "companion"));
  CHECK_FALSE(native.has("icca.mapping"));
  const Settings emulated = resolve(catalog, {{"resources.io_time", 1ms}, {"transactions", 400}});
  CHECK(emulated.is("verify", "full"));
  CHECK(emulated.integer("warmup") == 20);
  for (const Settings& settings : {native, emulated}) CHECK(resolve(catalog, settings) == settings);
}

TEST_CASE("quantiles are right to within their stated precision, at every scale") {
  const Duration unit = GENERATE(as<Duration>{}, 1ns, 1us, 1s);
  Latencies low;
  Latencies high;
  for (int step = 1; step <= 1000; ++step) (step <= 300 ? low : high).add(step * unit);
  low.add(high);
  CHECK(in_seconds(low.quantile(0.5)) == Approx(in_seconds(500 * unit)).epsilon(0.004));
  CHECK(in_seconds(low.quantile(0.99)) == Approx(in_seconds(990 * unit)).epsilon(0.004));
  CHECK(low.max() == 1000 * unit);
}

}  // namespace
}  // namespace locklab
