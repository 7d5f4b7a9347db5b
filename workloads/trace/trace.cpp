// Replays a trace. The terminals share one place in it, which goes round at the end.
#include <algorithm>

#include "runtime/base/text_file.h"
#include "runtime/transaction/lookahead.h"
#include "workloads/common/sealed_record.h"
#include "workloads/common/table_settings.h"
#include "workloads/registry.h"
#include "workloads/trace/trace_file.h"
#include "workloads/workload.h"

namespace locklab {
namespace {

RecordedTrace trace_named_by(const Settings& settings) {
  const std::string& path = settings.text("workload.file");
  if (path.empty()) {
    throw BadSetting("workload.name", "trace needs workload.file, the path of a CSV file");
  }
  try {
    return parse_trace(read_text_file(path), path);
  } catch (const BadTextFile& error) {
    throw BadSetting("workload.file", error.what());
  }
}

TableSpec table_for_trace(Settings settings, std::size_t keys) {
  settings.set("workload.records", static_cast<std::int64_t>(keys));
  return table_of(settings, "trace");
}

class TraceReplay final : public Workload {
 public:
  explicit TraceReplay(const Settings& settings)
      : trace_(trace_named_by(settings)),
        table_(table_for_trace(settings, trace_.keys)),
        prefetch_(settings.flag("workload.prefetch") ? Prefetch::On : Prefetch::Off) {}

  [[nodiscard]] std::vector<TableSpec> schema() const override { return {table_}; }
  void load(RecordId record, Image payload) const override {
    fill_sealed(payload, Version::Initial, record.key);
  }
  [[nodiscard]] std::unique_ptr<Program> make_program() const override {
    return std::make_unique<Player>(*this);
  }

 private:
  class Player final : public Program {
   public:
    explicit Player(const TraceReplay& replay)
        : replay_(replay), buffer_(replay.table_.image_words()) {}

    Intent draw(Random& /*random*/) override {
      const auto& all = replay_.trace_.transactions;
      current_ = &all[replay_.taken_->count.fetch_add(1) % all.size()];
      const auto reads = [](const TraceStep& step) { return step.verb == TraceVerb::Read; };
      return std::ranges::all_of(current_->steps, reads) ? Intent::ReadOnly : Intent::Update;
    }
    Status run(Session& session) override {
      const Status status =
          run_steps<TraceStep>(session, current_->steps, replay_.prefetch_,
                               [&](const TraceStep& step) { return play(session, step); });
      return status == Status::Ok && current_->rolls_back ? Status::RolledBack : status;
    }

   private:
    Status play(Session& session, const TraceStep& step) {
      if (step.verb == TraceVerb::Read) return read_sealed(session, step.record, buffer_);
      if (step.verb == TraceVerb::Write) return write_sealed(session, step.record, buffer_);
      return update_sealed(session, step.record, buffer_);
    }

    const TraceReplay& replay_;
    const TracedTransaction* current_ = nullptr;
    std::vector<Word> buffer_;
  };

  struct alignas(kCacheLine) Taken {
    Atomic<std::size_t> count;
  };

  RecordedTrace trace_;
  TableSpec table_;
  Prefetch prefetch_;
  std::unique_ptr<Taken> taken_ = std::make_unique<Taken>();
};

}  // namespace

WorkloadInfo trace_workload() {
  return {.name = "trace",
          .summary = "Replays a CSV file with columns for transaction, operation and key.",
          .settings = {{.key = "workload.file",
                        .type = SettingType::Text,
                        .fallback = "",
                        .description = "The file to read: a trace in CSV, or YCSB properties."},
                       record_size_setting(),
                       pages_setting(),
                       prefetch_setting()},
          .create = [](const Settings& given) { return std::make_unique<TraceReplay>(given); }};
}

}  // namespace locklab
