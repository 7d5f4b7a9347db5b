#include "harness/elle/observation.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <unordered_map>
#include <utility>

#include "harness/elle/reader.h"
#include "harness/elle/text_format.h"
#include "text/text.h"

namespace locklab::elle {
namespace {

// A read has no value until it completes, and some tests leave its place out.
bool is_micro_op(const Datum& op) {
  if (op.kind != Datum::Kind::List) return false;
  if (op.parts.size() == 2) return op.parts[0].is("r");
  return op.parts.size() == 3 &&
         (op.parts[0].is("r") || op.parts[0].is("w") || op.parts[0].is("append"));
}

// Some tests name their transactions :read or :write, so the value counts as well as :f.
bool is_transaction(const Datum& entry) {
  const Datum* process = entry.field("process");
  if (process != nullptr && process->is("nemesis")) return false;
  const Datum* function = entry.field("f");
  if (function == nullptr || function->kind == Datum::Kind::Nil || function->is("txn")) return true;
  const Datum* value = entry.field("value");
  return value != nullptr && std::any_of(value->parts.begin(), value->parts.end(), is_micro_op);
}

std::optional<std::uint64_t> whole_number(const Datum* datum) {
  if (datum == nullptr || datum->kind != Datum::Kind::Number) return std::nullopt;
  return read_number<std::uint64_t>(datum->text);
}

class HistoryParser {
 public:
  explicit HistoryParser(std::string_view text) : text_(text) {}

  Observation parse() && {
    if (is_text_format(text_)) {
      read_text_format(text_, [this](const Datum& entry) { add_entry(entry); });
    } else {
      EntryReader reader(text_);
      while (const auto entry = reader.next()) add_entry(*entry);
    }
    for (auto& [process, txn] : open_) finish(std::move(txn));
    if (history_.txns.empty() && (history_.ignored > 0 || text_.find('[') == std::string::npos)) {
      fail(0, "the history has no transaction, such as {:type :ok, :value [[:append 1 2]]}");
    }
    history_.model = model_.value_or(DataModel::ListAppend);
    return std::move(history_);
  }

 private:
  [[noreturn]] void fail(std::size_t offset, std::string_view reason) const {
    throw BadHistory(text_, offset, reason);
  }

  void add_entry(const Datum& entry) {
    if (entry.kind != Datum::Kind::Map) fail(entry.offset, "expected an entry: a map or an object");
    ++clock_;
    const Datum* process_field = entry.field("process");
    const std::string process = process_field == nullptr ? "" : process_field->spelling();
    const Datum* type = entry.field("type");
    if (type == nullptr) fail(entry.offset, "the entry has no type");
    const bool completes = !type->is("invoke") && open_.contains(process);
    if (!completes && !is_transaction(entry)) {
      ++history_.ignored;
    } else if (type->is("invoke")) {
      invoke(entry, process);
    } else if (type->is("ok") || type->is("fail") || type->is("info")) {
      complete(entry, *type, process);
    } else {
      fail(type->offset, "the type must be invoke, ok, fail or info");
    }
  }

  [[nodiscard]] std::string name_of(const Datum& entry) const {
    return fmt::format("T{}", whole_number(entry.field("index")).value_or(clock_ - 1));
  }

  std::optional<std::uint32_t> session_of(const std::string& process) {
    if (process.empty()) return std::nullopt;
    return sessions_.try_emplace(process, static_cast<std::uint32_t>(sessions_.size()))
        .first->second;
  }

  void invoke(const Datum& entry, const std::string& process) {
    Txn txn{.name = name_of(entry),
            .ops = micro_ops(entry, Ending::Unknown),
            .invoked = clock_,
            .session = session_of(process)};
    if (!open_.emplace(process, std::move(txn)).second) {
      fail(entry.offset, "this process invokes a transaction while its last one is still open");
    }
  }

  void complete(const Datum& entry, const Datum& type, const std::string& process) {
    auto open = open_.extract(process);
    Txn txn = open ? std::move(open.mapped()) : Txn{};
    txn.name = name_of(entry);
    txn.session = session_of(process);
    if (type.is("fail")) txn.ending = Ending::Failed;
    if (type.is("ok")) {
      txn.ending = Ending::Ok;
      txn.completed = clock_;
      txn.hint = whole_number(entry.field("commit-order"));
    }
    if (!open || txn.ending == Ending::Ok) txn.ops = micro_ops(entry, txn.ending);
    finish(std::move(txn));
  }

  std::vector<MicroOp> micro_ops(const Datum& entry, Ending ending) {
    const Datum* value = entry.field("value");
    if (value == nullptr || value->kind != Datum::Kind::List) {
      fail(value == nullptr ? entry.offset : value->offset,
           "a transaction's value must be a list of operations");
    }
    std::vector<MicroOp> ops;
    for (const Datum& op : value->parts) {
      if (!is_micro_op(op)) {
        fail(op.offset, "expected [r KEY VALUE], [w KEY VALUE] or [append KEY VALUE]");
      }
      if (op.parts.size() == 2) continue;
      if (ending == Ending::Ok || !op.parts[0].is("r")) ops.push_back(micro_op(op));
    }
    return ops;
  }

  MicroOp micro_op(const Datum& datum) {
    const Datum& value = datum.parts[2];
    MicroOp op{.access = datum.parts[0].is("r") ? Access::Read : Access::Write,
               .key = key_id(datum.parts[1]),
               .first = static_cast<std::uint32_t>(history_.operands.size()),
               .offset = static_cast<std::uint32_t>(datum.offset)};
    const bool reads_list = op.access == Access::Read && value.kind == Datum::Kind::List;
    if (value.kind == Datum::Kind::Nil) {
      if (op.access == Access::Write) fail(value.offset, "nil is the initial state, not a value");
      return op;
    }
    const DataModel model =
        reads_list || datum.parts[0].is("append") ? DataModel::ListAppend : DataModel::Register;
    if (model_.value_or(model) != model)
      fail(datum.offset, "the history mixes lists and registers");
    model_ = model;
    for (const Datum& part : reads_list ? std::span(value.parts) : std::span(&value, 1)) {
      history_.operands.push_back(element_id(op.key, part));
      ++op.count;
    }
    return op;
  }

  ElementId key_id(const Datum& key) {
    const auto next = static_cast<ElementId>(history_.elements.size());
    const auto [found, added] = keys_.try_emplace(key.spelling(), next);
    if (added) history_.elements.push_back({.text = found->first, .key = next});
    return found->second;
  }

  ElementId element_id(ElementId key, const Datum& value) {
    const auto next = static_cast<ElementId>(history_.elements.size());
    std::string text = value.spelling();
    const auto [found, added] = elements_.try_emplace(std::to_string(key) + ' ' + text, next);
    if (added) history_.elements.push_back({.text = std::move(text), .key = key});
    return found->second;
  }

  // A value names its write. Only a failed transaction may share one, as a retry does.
  void finish(Txn finished) {
    const auto node = static_cast<Node>(history_.txns.size());
    const Txn& txn = history_.txns.emplace_back(std::move(finished));
    std::map<ElementId, ElementId> latest;  // by key
    for (const MicroOp& op : txn.ops) {
      if (op.access == Access::Read) continue;
      const ElementId id = history_.values(op).front();
      Element& element = history_.elements[id];
      if (element.writer != kNoNode && history_.txns[element.writer].ending != Ending::Failed) {
        if (txn.ending == Ending::Failed) continue;
        fail(op.offset,
             fmt::format("{} wrote {} to key {} already; a key's values must be unique",
                         history_.txns[element.writer].name, element.text, history_.key_name(id)));
      }
      element.writer = node;
      if (txn.ending == Ending::Failed) continue;
      if (const auto [last, first] = latest.try_emplace(op.key, id); !first) {
        element.previous = std::exchange(last->second, id);
        history_.elements[*element.previous].intermediate = true;
      }
    }
  }

  std::string_view text_;
  Observation history_;
  std::optional<DataModel> model_;
  std::uint32_t clock_ = 0;
  std::map<std::string, Txn> open_;  // by process
  std::unordered_map<std::string, std::uint32_t> sessions_;
  std::unordered_map<std::string, ElementId> keys_;
  std::unordered_map<std::string, ElementId> elements_;
};

}  // namespace

Observation parse_history(std::string_view text) { return HistoryParser(text).parse(); }

}  // namespace locklab::elle
