#include "workloads/common/given_settings.h"

#include <fmt/format.h>

#include <algorithm>

namespace locklab {

bool differs_from_default(const Settings& settings, const SettingSpec& spec) {
  return settings.has(spec.key) && (!spec.fallback || settings.at(spec.key) != *spec.fallback);
}

std::string first_key_under(const Settings& settings, const std::string& prefix) {
  return settings.values().lower_bound(prefix)->first;
}

std::vector<std::string> no_effect_warnings(const Settings& settings,
                                            const std::vector<SettingSpec>& specs,
                                            const std::vector<std::string>& keys,
                                            std::string_view when) {
  std::vector<std::string> warnings;
  for (const SettingSpec& spec : specs) {
    if (std::ranges::find(keys, spec.key) != keys.end() && differs_from_default(settings, spec))
      warnings.push_back(fmt::format("{} has no effect {}", spec.key, when));
  }
  return warnings;
}

}  // namespace locklab
