// Replays a trace. The terminals share one place in it, which goes round at the end.
#include <algorithm>

#include "runtime/transaction/lookahead.h"
#include "workloads/common/parsed_files.h"
#include "workloads/common/sealed_record.h"
#include "workloads/common/table_settings.h"
#include "workloads/registry.h"
#include "workloads/trace/trace_file.h"
#include "workloads/workload.h"

namespace locklab {
namespace {

using TraceFiles = ParsedFiles<RecordedTrace>;

RecordedTrace parse_trace_bytes(std::string_view bytes, std::string_view file_name) {
  return parse_trace(decode_text(bytes, file_name), file_name);
}

const TraceFiles::File& trace_named_by(const Settings& settings, TraceFiles& files) {
  if (settings.text("workload.file").empty()) {
    throw BadSetting("workload.name", "trace needs workload.file, the path of a CSV file");
  }
  return files.named_by(settings);
}

TableSpec table_for_trace(Settings settings, std::size_t keys) {
  settings.set("workload.records", static_cast<std::int64_t>(keys));
  return table_of(settings, "trace");
}

class TraceReplay final : public Workload {
 public:
  TraceReplay(const Settings& settings, std::shared_ptr<TraceFiles> files)
      : files_(std::move(files)),
        path_(settings.text("workload.file")),
        file_(trace_named_by(settings, *files_)),
        trace_(file_.contents),
        table_(table_for_trace(settings, trace_.keys)),
        prefetch_(settings.flag("workload.prefetch") ? Prefetch::On : Prefetch::Off) {}

  [[nodiscard]] std::vector<TableSpec> schema() const override { return {table_}; }
  void load(RecordId record, Image payload) const override {
    fill_sealed(payload, Version::Initial, record.key);
  }
  [[nodiscard]] std::vector<InputFile> inputs() const override {
    return {{path_,
             file_.checksum,
             {{"transactions", std::to_string(trace_.transactions.size())},
              {"keys", std::to_string(trace_.keys)}}}};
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

  std::shared_ptr<TraceFiles> files_;
  std::string path_;
  const TraceFiles::File& file_;
  const RecordedTrace& trace_;
  TableSpec table_;
  Prefetch prefetch_;
  std::unique_ptr<Taken> taken_ = std::make_unique<Taken>();
};

}  // namespace

WorkloadInfo trace_workload() {
  return {
      .name = "trace",
      .summary = "Replays a CSV file with columns for transaction, operation and key.",
      .settings = {{.key = "workload.file",
                    .type = SettingType::Text,
                    .fallback = "",
                    .description = "The file to read: a trace in CSV, or YCSB properties."},
                   record_size_setting(),
                   pages_setting(),
                   prefetch_setting()},
      .create = [files = std::make_shared<TraceFiles>(parse_trace_bytes)](const Settings& given) {
        return std::make_unique<TraceReplay>(given, files);
      }};
}

}  // namespace locklab
