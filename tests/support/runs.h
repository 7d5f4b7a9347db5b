// Short ways to set up and make whole runs.
#pragma once

#include <string>

#include "harness/config/resolve.h"
#include "harness/run/run.h"

namespace locklab {

inline Settings with(Settings base, const Settings& changes) {
  for (const auto& [key, value] : changes.values()) base.set(key, value);
  return base;
}

// The closed queueing model of Badrinath's dissertation, in virtual time.
inline Settings dissertation_model(const std::string& protocol, std::int64_t pages) {
  using namespace std::chrono_literals;
  return {{"protocol", protocol},
          {"engine", "virtual"},
          {"workload.pages", pages},
          {"clients.terminals", 200},
          {"clients.think_time", 1s},
          {"clients.restart", "redraw"},
          {"resources.cpu_time", pages == 0 ? 15000us : 7500us},
          {"resources.io_time", 35ms},
          {"resources.commit_delay", 600ms}};
}

inline Measurement run_once(const Settings& given, Seed seed = Seed{1},
                            const Catalog& catalog = Catalog::builtin()) {
  return measure(catalog, resolve(catalog, given), seed);
}

// "passed", or else what went wrong: a value that reads well in a failed assertion.
inline std::string verdict(const Measurement& measurement) {
  const Verification& verification = measurement.verification;
  if (verification.status == VerificationStatus::Passed) return "passed";
  std::string text = verification.status == VerificationStatus::Off ? "off" : "failed";
  for (const std::string& problem : verification.problems) text += "\n" + problem;
  return text;
}

}  // namespace locklab
