// The textbook anomalies, most of them from Kleppmann's Hermitage, and which protocols show them.
#pragma once

#include <string>
#include <vector>

#include "harness/conformance/conformance.h"

namespace locklab {

struct Anomaly {
  std::string name;
  std::string schedule;  // from x = 10, y = 20, and if it uses rows, 1 = 10 and 2 = 20
  std::vector<Criterion> allowed_under{};
  // A protocol shows the anomaly if this criterion does not allow the outcome.
  Criterion witness = Criterion::Serializable;
};
std::vector<Anomaly> known_anomalies();

// The protocol must not show it if its level forbids it, and must show it if its level allows it.
// Other settings than the level may make a protocol stricter, and excuse it from the second half.
Finding check_anomaly(const Candidate& candidate, const Anomaly& anomaly);

// In Markdown, from playing each anomaly under each protocol and level.
std::string anomaly_table(const std::vector<ProtocolInfo>& protocols);

}  // namespace locklab
