#include "harness/search/search.h"

#include <fmt/format.h>

#include <atomic>
#include <mutex>
#include <set>

#include "harness/config/resolve.h"
#include "harness/config/run_plan.h"
#include "harness/config/setting_parser.h"
#include "harness/search/run_drawer.h"
#include "harness/search/shrink.h"
#include "runtime/base/parallel.h"

namespace locklab {
namespace {

class RunSearch {
 public:
  RunSearch(const Catalog& catalog, const SearchPlan& plan, const SearchControl& control)
      : catalog_(catalog), plan_(plan), control_(control) {}

  void work(std::size_t job) try {
    const Examiner examiner(catalog_, plan_.program, plan_.folder / fmt::format("job-{}", job));
    for (std::uint64_t index = next_++; has_room_for(index); index = next_++) {
      SearchedRun run{.seed = Seed{raw(plan_.first_seed) + index}};
      run.settings = drawer_.draw(run.seed);
      run.examination = examiner.examine(run.settings);
      // The signal may have reached the run too.
      if (control_.interrupted()) return;
      if (!count(run)) continue;
      shrink(examiner, run);
      const std::scoped_lock lock(mutex_);
      control_.found(run);
    }
  } catch (...) {
    failed_ = true;
    throw;
  }

  [[nodiscard]] const VerdictCounts& counts() const { return counts_; }

 private:
  using RealClock = std::chrono::steady_clock;

  [[nodiscard]] bool has_room_for(std::uint64_t index) const {
    return !failed_ && !control_.interrupted() && (!plan_.runs || index < *plan_.runs) &&
           (!plan_.duration || RealClock::now() - start_ < *plan_.duration);
  }

  // Returns whether it is the first fault with its symptom.
  bool count(const SearchedRun& run) {
    const std::scoped_lock lock(mutex_);
    ++counts_[raw(run.examination.verdict)];
    control_.examined(run, counts_);
    return run.examination.is_fault() && symptoms_.insert(run.examination.symptom()).second;
  }

  // A fault on real threads may show only now and then. Each sight of a stall or a hang takes
  // seconds, so those may be left less than fully shrunk.
  void shrink(const Examiner& examiner, SearchedRun& run) const {
    constexpr int kTriesOnRealThreads = 5;
    const RealClock::time_point deadline = RealClock::now() + std::chrono::minutes(2);
    const std::string symptom = run.examination.symptom();
    run.settings = shrunk(run.settings, [&](const Settings& simpler) {
      if (control_.interrupted() || RealClock::now() > deadline || !can_run(simpler)) return false;
      for (int tries = is_deterministic(simpler) ? 1 : kTriesOnRealThreads; tries > 0; --tries) {
        Examination examination = examiner.examine(simpler);
        if (examination.symptom() != symptom) continue;
        run.examination = std::move(examination);
        return true;
      }
      return false;
    });
  }

  [[nodiscard]] bool can_run(const Settings& given) const try {
    for (const auto& [key, value] : given.values())
      parse_setting(*find_spec(specs_, key), to_text(value));
    resolve(catalog_, given);
    return true;
  } catch (const BadSetting&) {
    return false;
  }

  const Catalog& catalog_;
  std::vector<SettingSpec> specs_ = catalog_.settings();
  const SearchPlan& plan_;
  const SearchControl& control_;
  RunDrawer drawer_{catalog_, plan_.limits, plan_.folder};
  RealClock::time_point start_ = RealClock::now();
  std::atomic<std::uint64_t> next_ = 0;
  std::atomic<bool> failed_ = false;

  std::mutex mutex_;  // guards the rest, and the control
  VerdictCounts counts_{};
  std::set<std::string> symptoms_;
};

}  // namespace

VerdictCounts search_runs(const Catalog& catalog, const SearchPlan& plan,
                          const SearchControl& control) {
  RunSearch search(catalog, plan, control);
  parallel_for(plan.jobs, 1, [&](std::size_t job, std::size_t /*end*/) { search.work(job); });
  return search.counts();
}

}  // namespace locklab
