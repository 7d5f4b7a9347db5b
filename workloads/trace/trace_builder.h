// Gathers a trace's operations into transactions, whatever the layout of its file.
#pragma once

#include <string>
#include <unordered_map>

#include "workloads/trace/recorded_trace.h"

namespace locklab {

class TraceBuilder {
 public:
  // `transaction` is null in a trace that names none. Begin and commit then mark where they lie.
  void add_access(const std::string* transaction, TraceVerb verb, std::string key);
  // Returns false if it begins a transaction that has not ended.
  bool add_boundary(const std::string* transaction, TraceVerb verb);

  // Both of the result's lists are empty if nothing reads or writes, and then commits.
  RecordedTrace finish() &&;

 private:
  TracedTransaction& open(const std::string& name);

  std::unordered_map<std::string, std::size_t> open_;  // transactions that have not ended
  std::unordered_map<std::string, Key> keys_;
  RecordedTrace trace_;
};

}  // namespace locklab
