// A workload's entry in the registry.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "locklab/settings.h"

namespace locklab {

class Workload;

struct WorkloadInfo {
  std::string name;
  std::string summary;
  std::vector<SettingSpec> settings;
  // The keys of the settings that matter only under a protocol with Criterion::AsRelaxed.
  std::vector<std::string> relaxation_keys;
  // Cheap: it loads no data. Throws BadSetting where the settings contradict each other.
  std::function<std::unique_ptr<Workload>(const Settings&)> create;
  // Optional. Derives defaults from the other settings, or throws BadSetting.
  std::function<void(Settings&)> complete;
};

// Told from time to time how much of a large input file has been read.
using ReadingProgress = std::function<void(std::string_view file_name, double fraction)>;

std::vector<WorkloadInfo> builtin_workloads(const ReadingProgress& progress = {});

}  // namespace locklab
