// One line of results.jsonl: one repetition of one point.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "harness/results/measurement.h"
#include "harness/results/provenance.h"
#include "harness/results/shard.h"
#include "locklab/settings.h"

namespace locklab {

// The sweep that a run belongs to, and the part of it that one process ran.
struct SweepPart {
  std::string id;  // equal for sweeps of the same points in the same order
  std::string title;
  std::string command;            // that runs all of it, for a shell
  std::vector<std::string> axes;  // the keys that were given several values
  std::size_t runs = 0;           // of all shards
  std::size_t points = 0;
  Shard shard;
  std::map<std::string, std::string> axis_titles{};  // that the experiment gave
};

struct Result {
  Settings config;  // resolved; holds "protocol", "workload.name" and "engine"
  std::uint32_t repetition = 0;
  Seed seed{};
  Measurement measurement;
  std::map<std::string, std::string> environment;  // the build and the machine
  std::optional<SweepPart> sweep;
  ModelRevision model = ModelRevision::Current;
};

// The settings that decide how often a point runs, and not what a run does.
inline constexpr std::array kRepetitionKeys{"repetitions", "precision", "max_repetitions",
                                            "confidence", "resources.slowdowns"};

// What decides a repetition's outcome.
inline Settings::Map trial_settings(Settings config) {
  for (const char* key : kRepetitionKeys) config.erase(key);
  return config.values();
}

// REQUIRES: there is a result.
inline std::string title_of(std::span<const Result> results) {
  return results.front().sweep ? results.front().sweep->title : "locklab results";
}

}  // namespace locklab
