#include "workloads/trace/trace_builder.h"

#include <algorithm>
#include <utility>

namespace locklab {

TracedTransaction& TraceBuilder::open(const std::string& name) {
  const auto [entry, is_new] = open_.try_emplace(name, trace_.transactions.size());
  if (is_new) trace_.transactions.emplace_back();
  return trace_.transactions[entry->second];
}

void TraceBuilder::add_access(const std::string* transaction, TraceVerb verb, std::string key) {
  const Key number =
      keys_.try_emplace(std::move(key), static_cast<Key>(keys_.size())).first->second;
  if (verb == TraceVerb::Scan) ++trace_.scans;
  const TraceStep step{{.key = number}, verb == TraceVerb::Scan ? TraceVerb::Read : verb};
  if (transaction != nullptr) return open(*transaction).steps.push_back(step);
  (open_.empty() ? trace_.loose_steps : open({}).steps).push_back(step);
}

// Without names, the steps before a begin are each a transaction, and those before an end are one.
bool TraceBuilder::add_boundary(const std::string* transaction, TraceVerb verb) {
  const std::string name = transaction != nullptr ? *transaction : std::string();
  std::vector<TraceStep> loose = std::exchange(trace_.loose_steps, {});
  if (verb == TraceVerb::Begin) {
    if (open_.contains(name)) return false;
    for (const TraceStep& step : loose) trace_.transactions.push_back({{step}});
    open(name);
    return true;
  }
  TracedTransaction& ending = open(name);
  if (!loose.empty()) ending.steps = std::move(loose);
  ending.rolls_back = verb == TraceVerb::Rollback;
  open_.erase(name);
  return true;
}

RecordedTrace TraceBuilder::finish() && {
  auto& all = trace_.transactions;
  if (!all.empty()) {
    for (const TraceStep& step : std::exchange(trace_.loose_steps, {})) all.push_back({{step}});
  }
  std::erase_if(all, [](const TracedTransaction& one) { return one.steps.empty(); });
  if (std::ranges::all_of(all, &TracedTransaction::rolls_back)) all.clear();
  trace_.keys = keys_.size();
  return std::move(trace_);
}

}  // namespace locklab
