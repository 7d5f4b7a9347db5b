#include "harness/conformance/equal_terms.h"

#include <fmt/format.h>

#include <array>

#include "harness/config/resolve.h"
#include "harness/run/run.h"
#include "workloads/workload.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

constexpr Duration kCpuTime = 1ms;
constexpr Duration kIoTime = 2ms;
constexpr std::size_t kRecords = 60;

// What an operation costs, worked out from the model by hand.
struct Prices {
  Duration read;
  Duration write;
};
constexpr Prices kInPlace{kCpuTime + kIoTime, kCpuTime + kIoTime};
constexpr Prices kOnPages{2 * kCpuTime + kIoTime, 3 * kCpuTime + 2 * kIoTime};

// A read, an update, a blind write, and a read of the update. It rolls back at an unpaid read.
class PricedProgram final : public Program {
 public:
  explicit PricedProgram(Prices prices) : prices_(prices) {}

  Intent draw(Random& random) override {
    for (RecordId& record : records_) record.key = static_cast<Key>(random.below(kRecords));
    return Intent::Update;
  }

  Status run(Session& session) override {
    const ServiceDemand& demand = session.client().demand();
    Duration before = demand.total();
    bool paid = true;
    const auto check_paid = [&] { paid &= demand.total() - before >= prices_.read; };
    std::array<Word, 2> image{};
    if (const Status status = session.read(records_[0], image); status != Status::Ok) return status;
    check_paid();
    before = demand.total();
    Status status = session.update(records_[1], image, check_paid);
    if (status == Status::Ok) status = session.write(records_[2], image);
    if (status == Status::Ok) status = session.read(records_[1], image);
    return paid ? status : Status::RolledBack;
  }

 private:
  Prices prices_;
  std::array<RecordId, 3> records_;
};

class PricedWorkload final : public Workload {
 public:
  explicit PricedWorkload(const Settings& settings) : pages_(settings.count("workload.pages")) {}

  [[nodiscard]] std::vector<TableSpec> schema() const override {
    return {{"priced", kRecords, sizeof(Word), pages_}};
  }
  void load(RecordId /*record*/, Image /*payload*/) const override {}
  [[nodiscard]] std::unique_ptr<Program> make_program() const override {
    return std::make_unique<PricedProgram>(pages_ == 0 ? kInPlace : kOnPages);
  }

 private:
  std::size_t pages_;
};

// Calls judge(measurement), which may name a fault. Returns whether to go on.
template <class Judge>
bool try_run(const Candidate& candidate, const Settings& particular, Finding& finding,
             const Judge& judge) {
  Catalog catalog{{candidate.protocol}, builtin_workloads()};
  catalog.workloads.push_back(
      {.name = "priced",
       .settings = {{"workload.pages", SettingType::Integer}},
       .create = [](const Settings& given) { return std::make_unique<PricedWorkload>(given); }});
  Settings settings = candidate.settings;
  std::string described;
  for (const auto& [key, value] : particular.values()) {
    settings.set(key, value);
    described += fmt::format(" {}={}", key, to_text(value));
  }
  settings.set("engine", "virtual");
  settings.set("resources.cpu_time", kCpuTime);
  settings.set("resources.io_time", kIoTime);
  ++finding.schedules;
  std::optional<std::string> fault;
  try {
    fault = judge(measure(catalog, resolve(catalog, settings), Seed{1}));
  } catch (const RunFailed& error) {
    fault = error.what();
  }
  if (fault) finding.failure = fmt::format("{}: {}, with{}", candidate.name(), *fault, described);
  return !fault;
}

std::optional<std::string> fault_in_costs(const Metrics& metrics, Prices prices) {
  if (metrics.aborts.at(std::string(name_of(Status::RolledBack))) > 0)
    return "a read returned before it was paid for";
  const Duration due = 3 * prices.read + 2 * prices.write;
  if (metrics.service_time == due) return std::nullopt;
  return fmt::format("committed work cost {}, and not {}",
                     to_text(metrics.service_time.value_or(0s)), to_text(due));
}

std::optional<std::string> broken_law(const Measurement& run) {
  if (!run.verification.problems.empty()) return run.verification.problems.front();
  if (!run.audit.empty()) return run.audit.front().reason;
  return std::nullopt;
}

}  // namespace

// With pages a client runs alone, since an optimistic read may have to fetch its page again.
Finding check_costs(const Candidate& candidate) {
  Finding finding;
  for (const int pages : {0, 20}) {
    if (pages == 0 && candidate.protocol.page_level == PageLevel::Required) continue;
    const Settings settings{{"workload.name", "priced"},
                            {"workload.pages", pages},
                            {"clients.mpl", pages == 0 ? 8 : 1},
                            {"duration", 3s}};
    const auto judge = [&](const Measurement& run) {
      return fault_in_costs(run.metrics, pages == 0 ? kInPlace : kOnPages);
    };
    if (!try_run(candidate, settings, finding, judge)) break;
  }
  return finding;
}

Finding check_laws(const Candidate& candidate) {
  Settings settings{
      {"workload.records", 400},
      {"workload.pages", candidate.protocol.page_level == PageLevel::Required ? 200 : 0},
      {"clients.terminals", 16},
      {"clients.mpl", 12},
      {"clients.think_time", 10ms},
      {"resources.units", 4},
      {"transactions", 3000}};
  Finding finding;
  if (!try_run(candidate, settings, finding, broken_law)) return finding;
  settings.set("log.flush_time", 20ms);
  for (const char* release : {"durable", "early"}) {
    settings.set("log.release", release);
    if (!try_run(candidate, settings, finding, broken_law)) break;
  }
  return finding;
}

}  // namespace locklab
