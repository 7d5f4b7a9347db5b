#include "harness/elle/reads.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace locklab::elle {
namespace {

using Elements = std::span<const ElementId>;

bool same(Elements left, Elements right) {
  return std::equal(left.begin(), left.end(), right.begin(), right.end());
}

class ReadTracer {
 public:
  ReadTracer(const Observation& history, Violations& anomalies)
      : history_(history),
        anomalies_(anomalies),
        observed_(history.txns.size()),
        seen_in_(history.elements.size()),
        longest_reader_(history.elements.size()) {
    const std::size_t size = history.elements.size();
    index_.readers.resize(size);
    index_.versions.resize(size);
    index_.longest.resize(size);
    index_.disputed.resize(size);
  }

  ReadIndex trace() && {
    for (Node node = 0; node < history_.txns.size(); ++node) trace_transaction(node);
    for (Node node = 0; node < history_.txns.size(); ++node) {
      if (observed_[node] || history_.txns[node].ending == Ending::Ok) commit(node);
    }
    for (ElementId id = 0; id < history_.elements.size(); ++id) find_lost_update(id);
    return std::move(index_);
  }

 private:
  // What one transaction knows of one key.
  struct View {
    std::optional<Elements> found;  // the state before its own writes
    std::vector<ElementId> written;
  };

  [[nodiscard]] bool lists() const { return history_.model == DataModel::ListAppend; }
  [[nodiscard]] const std::string& name(Node node) const { return history_.txns[node].name; }
  [[nodiscard]] const std::string& text(ElementId id) const { return history_.elements[id].text; }

  [[nodiscard]] std::string show(Elements values) const {
    constexpr std::size_t kShown = 8;
    if (!lists()) return values.empty() ? "nil" : text(values.back());
    std::string shown = values.size() > kShown ? "..." : "";
    for (const ElementId id : values.last(std::min(values.size(), kShown))) {
      shown += (shown.empty() ? "" : " ") + text(id);
    }
    return "[" + shown + "]";
  }

  void report(const char* type, Node reader, const MicroOp& read, const std::string& fault,
              Criterion breaks = Criterion::ReadCommitted) {
    anomalies_.add({type,
                    fmt::format("{} read {} from key {}, but {}", name(reader),
                                show(history_.values(read)), text(read.key), fault),
                    {},
                    breaks});
  }

  void trace_transaction(Node node) {
    std::map<ElementId, View> views;
    for (const MicroOp& op : history_.txns[node].ops) {
      View& view = views[op.key];
      if (op.access == Access::Write) {
        if (!lists()) view.written.clear();
        view.written.push_back(history_.values(op).front());
      } else if (has_sound_elements(node, op)) {
        if (lists()) compare_with_longest(node, op);
        trace_read(node, op, view);
      }
    }
  }

  bool has_sound_elements(Node reader, const MicroOp& read) {
    ++reads_;
    const Elements values = history_.values(read);
    return std::all_of(values.begin(), values.end(),
                       [&](ElementId id) { return is_sound(reader, read, id); });
  }

  bool is_sound(Node reader, const MicroOp& read, ElementId id) {
    const Element& element = history_.elements[id];
    if (element.writer == kNoNode) {
      report("garbage-read", reader, read, fmt::format("nobody wrote {}", text(id)));
    } else if (history_.txns[element.writer].ending == Ending::Failed) {
      report("G1a", reader, read,
             fmt::format("{}, which wrote {}, failed", name(element.writer), text(id)));
    } else if (seen_in_[id] == reads_) {
      report("duplicate-element", reader, read, fmt::format("{} was appended once", text(id)));
    } else if (lists() && element.previous && seen_in_[*element.previous] != reads_) {
      report("torn-append", reader, read,
             fmt::format("{} appended {} before {}", name(element.writer), text(*element.previous),
                         text(id)));
    } else {
      seen_in_[id] = reads_;
      observed_[element.writer] = true;
      return true;
    }
    return false;
  }

  void compare_with_longest(Node reader, const MicroOp& read) {
    const Elements values = history_.values(read);
    Elements& longest = index_.longest[read.key];
    const auto [ours, theirs] =
        std::mismatch(values.begin(), values.end(), longest.begin(), longest.end());
    if (ours == values.end()) return;
    if (theirs == longest.end()) {
      longest = values;
      longest_reader_[read.key] = reader;
      return;
    }
    index_.disputed[read.key] = true;
    report("incompatible-order", reader, read,
           fmt::format("its element {} is {}, where {} read {}", ours - values.begin() + 1,
                       text(*ours), name(longest_reader_[read.key]), text(*theirs)));
  }

  void trace_read(Node reader, const MicroOp& read, View& view) {
    const Elements values = history_.values(read);
    const std::size_t own = view.written.size();
    if (values.size() < own || !same(values.last(own), view.written)) {
      report("internal", reader, read, fmt::format("it had itself written {}", show(view.written)));
      return;
    }
    if (own > 0 && !lists()) return;
    const Elements found = values.first(values.size() - own);
    if (view.found) {
      if (same(found, *view.found)) return;
      report("internal", reader, read, fmt::format("it had found {} before", show(*view.found)),
             Criterion::Snapshot);
    }
    view.found = found;
    const ElementId version = found.empty() ? read.key : found.back();
    const Element& element = history_.elements[version];
    if (element.writer == reader) {
      report("internal", reader, read, fmt::format("it wrote {} only later", text(version)));
    } else if (element.intermediate) {
      report("G1b", reader, read,
             fmt::format("{} wrote the key again after {}", name(element.writer), text(version)));
    } else if (std::vector<Node>& readers = index_.readers[version];
               readers.empty() || readers.back() != reader) {
      readers.push_back(reader);
    }
  }

  void commit(Node node) {
    index_.committed.push_back(node);
    for (const MicroOp& op : history_.txns[node].ops) {
      if (op.access == Access::Read) continue;
      const ElementId id = history_.values(op).front();
      if (!history_.elements[id].intermediate) index_.versions[op.key].push_back(id);
    }
  }

  void find_lost_update(ElementId version) {
    const std::vector<ElementId> updates = updates_of(history_, index_, version);
    if (updates.size() < 2) return;
    anomalies_.add({"lost-update",
                    fmt::format("{} and {} both found key {} at {}, and both wrote it",
                                name(history_.writer(updates[0])),
                                name(history_.writer(updates[1])), history_.key_name(version),
                                history_.is_initial(version) ? "its initial state" : text(version)),
                    {},
                    Criterion::Snapshot});
  }

  const Observation& history_;
  Violations& anomalies_;
  ReadIndex index_;
  std::vector<bool> observed_;
  std::uint32_t reads_ = 0;
  std::vector<std::uint32_t> seen_in_;  // the latest read that held the element
  std::vector<Node> longest_reader_;
};

}  // namespace

ReadIndex trace_reads(const Observation& history, Violations& anomalies) {
  return ReadTracer(history, anomalies).trace();
}

std::vector<ElementId> updates_of(const Observation& history, const ReadIndex& reads,
                                  ElementId version) {
  const std::vector<ElementId>& versions = reads.versions[history.elements[version].key];
  const auto before = [&](ElementId id, Node node) { return history.writer(id) < node; };
  std::vector<ElementId> updates;
  for (const Node reader : reads.readers[version]) {
    const auto found = std::lower_bound(versions.begin(), versions.end(), reader, before);
    if (found != versions.end() && history.writer(*found) == reader) updates.push_back(*found);
  }
  return updates;
}

}  // namespace locklab::elle
