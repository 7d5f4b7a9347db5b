// The format of results.jsonl, which docs/results.md describes.
#pragma once

#include <string>

#include "harness/results/json.h"
#include "harness/results/result.h"

namespace locklab {

// Rises when a field changes its meaning or goes away, not when one is added.
inline constexpr int kResultSchema = 1;

// One JSON object and a "\n".
std::string result_line(const Result& result);

// Parts of that line.
Json config_json(const Settings& config);
std::string metrics_text(const Metrics& metrics);
// Whether every figure that `stored` has is the same in `fresh`. An older result has fewer.
bool reproduces(const Metrics& fresh, const Metrics& stored);
const char* status_word(VerificationStatus status);

}  // namespace locklab
