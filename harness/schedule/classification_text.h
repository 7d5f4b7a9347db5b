// A classification for people: each answer with its reason, and the precedence graph.
#pragma once

#include <array>
#include <string>

#include "harness/schedule/classification.h"

namespace locklab {

struct Answer {
  const char* key;       // in JSON
  const char* property;  // in words
  std::optional<bool> holds;
  std::string reason;
};

// The two kinds of serializability, and then recoverable, cascadeless and strict.
std::array<Answer, 5> answers_of(const Schedule& schedule, const Classification& classification);

// A line for each answer.
std::string classification_text(const Schedule& schedule, const Classification& classification);

// For Graphviz. The edges of the reported cycle are red.
std::string precedence_dot(const Schedule& schedule, const Classification& classification);

}  // namespace locklab
