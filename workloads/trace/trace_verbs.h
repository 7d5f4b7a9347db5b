// The words for operations in the traces of databases and caches.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

#include "workloads/trace/recorded_trace.h"

namespace locklab {

// In lower case, without what parts words: "Txn_ID" is "txnid".
std::string folded_word(std::string_view word);

class TraceVerbs {
 public:
  TraceVerbs();

  [[nodiscard]] std::optional<TraceVerb> find(std::string_view typed) const;
  // It never suggests a read, since the user may have meant a write, and would take the advice.
  [[nodiscard]] std::string refusal(std::string_view typed) const;

 private:
  std::unordered_map<std::string, TraceVerb> verbs_;
};

}  // namespace locklab
