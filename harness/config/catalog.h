// Everything that can be chosen by name at run time.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "locklab/locklab.h"
#include "runtime/transaction/protocol_info.h"
#include "workloads/workload_info.h"

namespace locklab {

struct Catalog {
  std::vector<ProtocolInfo> protocols;
  std::vector<WorkloadInfo> workloads;
  // What a program added, if anything. The observed copy of the runtime makes its own entries of
  // it.
  std::shared_ptr<const ext::Extensions> extensions{};

  static Catalog builtin(const ReadingProgress& progress = {});

  // These throw BadSetting for a name that is not listed.
  [[nodiscard]] const ProtocolInfo& protocol(std::string_view name) const;
  [[nodiscard]] const WorkloadInfo& workload(std::string_view name) const;

  [[nodiscard]] std::vector<std::string> protocol_names() const;
  [[nodiscard]] std::vector<std::string> workload_names() const;

  // Every key once: the general settings, then the workloads' and the protocols'. "protocol" and
  // "workload.name" are choices among this catalog's names.
  [[nodiscard]] std::vector<SettingSpec> settings() const;
};

}  // namespace locklab
