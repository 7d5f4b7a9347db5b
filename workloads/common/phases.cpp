#include "workloads/common/phases.h"

#include <algorithm>

#include "workloads/common/given_settings.h"

namespace locklab {

std::vector<RunPhase> phases_of(const Settings& settings) {
  std::vector<RunPhase> phases;
  for (const std::string& name : settings.names_in("phase")) {
    RunPhase phase{name};
    const std::string key = phase.key("start");
    if (!settings.has(key)) {
      throw BadSetting(first_key_under(settings, phase.key("")),
                       "every phase needs a start; set " + key);
    }
    phase.start = Instant(settings.time(key));
    const auto place = std::ranges::lower_bound(phases, phase.start, {}, &RunPhase::start);
    if (place != phases.end() && place->start == phase.start) {
      throw BadSetting(key, "phase " + place->name + " starts at the same time");
    }
    phases.insert(place, phase);
  }
  if (!phases.empty() && phases.front().start != Instant{}) {
    throw BadSetting(phases.front().key("start"), "the first phase must start at 0s");
  }
  return phases;
}

PhaseId phase_containing(std::span<const RunPhase> phases, Instant time) {
  return static_cast<PhaseId>(std::ranges::upper_bound(phases, time, {}, &RunPhase::start) -
                              phases.begin() - 1);
}

}  // namespace locklab
