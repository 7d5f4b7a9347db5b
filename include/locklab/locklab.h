// locklab as a library. What the headers of this folder offer keeps working in later versions.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "locklab/protocol.h"
#include "locklab/workload.h"

namespace locklab::ext {

// What a program adds to the built-in protocols and workloads.
struct Extensions {
  std::vector<ProtocolDefinition> protocols;
  std::vector<WorkloadDefinition> workloads;
};

// The whole locklab program. Takes main()'s arguments, reports every error, and returns the status.
int run_program(int argc, const char* const* argv, const Extensions& extensions = {});

enum class Verdict : std::uint8_t { Passed, Failed, Unverified };

// One repetition of one point.
struct Result {
  Settings config;  // every setting, resolved
  std::uint32_t repetition = 0;
  Verdict verdict{};
  double throughput = 0;  // per second; NaN if the run was too short to have one
  Duration response_mean{};
  std::string json;  // all that was measured, as a line of results.jsonl
};

// Runs the text of an experiment file, one run at a time, and prints and writes nothing. The
// results are by point, and then by repetition. Throws std::runtime_error for bad input or a failed
// run. The threads of a run that could not be stopped go on until the process exits.
std::vector<Result> run_experiment(std::string_view toml, const Extensions& extensions = {});

}  // namespace locklab::ext
