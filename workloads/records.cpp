// The papers' workload: each transaction reads or blindly writes keys drawn independently.
#include "runtime/transaction/lookahead.h"
#include "workloads/common/class_mix.h"
#include "workloads/common/sealed_record.h"
#include "workloads/common/table_settings.h"
#include "workloads/common/zipf.h"
#include "workloads/registry.h"
#include "workloads/workload.h"

namespace locklab {
namespace {

struct RecordsMix {
  explicit RecordsMix(const Settings& settings)
      : table(table_of(settings, "records")),
        classes(settings.names_in("class")),
        phases(phase_mixes_of(settings)),
        prefetch(settings.flag("workload.prefetch") ? Prefetch::On : Prefetch::Off) {
    for (const PhaseMix& phase : phases) keys.emplace_back(table.records, phase.theta);
  }

  TableSpec table;
  std::vector<std::string> classes;
  std::vector<PhaseMix> phases;
  std::vector<Zipf> keys;  // by phase
  Prefetch prefetch;
};

class RecordsProgram final : public Program {
 public:
  explicit RecordsProgram(const RecordsMix& mix)
      : mix_(mix),
        phase_(mix.phases.data()),
        keys_(mix.keys.data()),
        buffer_(mix.table.image_words()) {}

  void enter(PhaseId phase) override {
    phase_ = &mix_.phases[raw(phase)];
    keys_ = &mix_.keys[raw(phase)];
  }
  [[nodiscard]] ClassId drawn_class() const override { return class_; }

  Intent draw(Random& stream) override {
    Random random = stream;  // a copy stays in a register
    class_ = phase_->weights.draw(random);
    const ClassShape& shape = phase_->shapes[raw(class_)];
    const Zipf& keys = *keys_;
    steps_.resize(shape.lengths.draw(random));
    bool writes = false;
    for (Step& step : steps_) {
      step.record.key = static_cast<Key>(keys.draw(random));
      step.writes = random.chance(shape.write_probability);
      writes |= step.writes;
    }
    stream = random;
    return writes ? Intent::Update : Intent::ReadOnly;
  }

  Status run(Session& session) override {
    return run_steps<Step>(session, steps_, mix_.prefetch, [&](const Step& step) {
      return step.writes ? write_sealed(session, step.record, buffer_)
                         : read_sealed(session, step.record, buffer_);
    });
  }

 private:
  struct Step {
    RecordId record;
    bool writes = false;
  };

  const RecordsMix& mix_;
  const PhaseMix* phase_;
  const Zipf* keys_;
  ClassId class_{};
  std::vector<Step> steps_;
  std::vector<Word> buffer_;
};

class Records final : public Workload {
 public:
  explicit Records(const Settings& settings) : mix_(settings) {}

  [[nodiscard]] std::vector<TableSpec> schema() const override { return {mix_.table}; }
  [[nodiscard]] std::vector<std::string> classes() const override { return mix_.classes; }
  void load(RecordId record, Image payload) const override {
    fill_sealed(payload, Version::Initial, record.key);
  }
  [[nodiscard]] std::unique_ptr<Program> make_program() const override {
    return std::make_unique<RecordsProgram>(mix_);
  }

 private:
  RecordsMix mix_;
};

}  // namespace

WorkloadInfo records_workload() {
  std::vector<SettingSpec> settings{
      records_setting(),    record_size_setting(),       pages_setting(), min_length_setting(),
      max_length_setting(), write_probability_setting(), theta_setting(), prefetch_setting()};
  for (const SettingSpec& spec : class_mix_settings()) settings.push_back(spec);
  return {.name = "records",
          .summary = "Reads and blind writes of keys drawn independently, as in the papers.",
          .settings = settings,
          .create = [](const Settings& given) { return std::make_unique<Records>(given); }};
}

}  // namespace locklab
