#include <map>

#include "harness/extension/adapters.h"
#include "harness/results/result_json.h"
#include "harness/sweep/sweep_runner.h"

namespace locklab {
namespace {

ext::Verdict public_verdict(VerificationStatus status) {
  if (status == VerificationStatus::Off) return ext::Verdict::Unverified;
  return status == VerificationStatus::Passed ? ext::Verdict::Passed : ext::Verdict::Failed;
}

}  // namespace

std::vector<ext::Result> ext::run_experiment(std::string_view toml, const Extensions& extensions) {
  const Catalog catalog = catalog_with(extensions);
  const SweepPlan plan = plan_sweep(catalog, parse_experiment(toml, "experiment"), {});
  std::map<Trial, Result> by_trial;
  const auto keep = [&](const Run& run, const locklab::Result& result) {
    const Measurement& measurement = result.measurement;
    by_trial[run.trial] = {.config = result.config,
                           .repetition = result.repetition,
                           .verdict = public_verdict(measurement.verification.status),
                           .throughput = measurement.metrics.throughput,
                           .response_mean = measurement.metrics.response_mean,
                           .json = result_line(result)};
  };
  run_sweep(catalog, plan, {}, {.finished = keep});

  std::vector<Result> results;
  results.reserve(by_trial.size());
  for (auto& [trial, result] : by_trial) results.push_back(std::move(result));
  return results;
}

}  // namespace locklab
