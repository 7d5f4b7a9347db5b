#include "workloads/common/class_mix.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "text/spelling.h"
#include "workloads/common/given_settings.h"
#include "workloads/common/phases.h"

namespace locklab {
namespace {

// `prefixes` are in order of rank; an empty one has no keys.
std::string overriding_key(const Settings& settings, const std::vector<std::string>& prefixes,
                           const std::string& leaf) {
  for (const std::string& prefix : prefixes) {
    if (!prefix.empty() && settings.has(prefix + leaf)) return prefix + leaf;
  }
  return "workload." + leaf;
}

ClassShape class_shape_of(const Settings& settings, const std::vector<std::string>& prefixes) {
  const auto key = [&](const char* leaf) { return overriding_key(settings, prefixes, leaf); };
  return {lengths_of(settings, key("min_length"), key("max_length")),
          settings.real(key("write_probability"))};
}

PhaseMix phase_mix_of(const Settings& settings, const std::string& phase) {
  const std::vector<std::string> classes = settings.names_in("class");
  PhaseMix mix{.weights = ClassWeights(settings, classes, phase),
               .theta = settings.real(overriding_key(settings, {phase}, "theta"))};
  for (const std::string& name : classes)
    mix.shapes.push_back(class_shape_of(settings, {"class." + name + '.', phase}));
  if (classes.empty()) mix.shapes.push_back(class_shape_of(settings, {phase}));
  return mix;
}

void check_weighted_names(const Settings& settings, const std::vector<std::string>& classes) {
  if (classes.size() > kMostClasses) {
    throw BadSetting(first_key_under(settings, "class." + classes.back() + '.'),
                     fmt::format("there can be at most {} classes", kMostClasses));
  }
  for (const auto& [key, value] : settings.values()) {
    if (!key_matches("phase.*.weight.*", key)) continue;
    const std::string name = key.substr(key.rfind('.') + 1);
    if (std::ranges::find(classes, name) == classes.end())
      throw BadSetting(key, unknown_name("class", name, classes));
  }
}

SettingSpec override_spec(const std::string& group, SettingSpec spec) {
  spec.description = fmt::format("{} for one {}.", spec.key, group);
  spec.key = group + ".*" + spec.key.substr(spec.key.find('.'));
  spec.fallback.reset();
  return spec;
}

}  // namespace

ClassWeights::ClassWeights(const Settings& settings, const std::vector<std::string>& classes,
                           const std::string& phase) {
  check_weighted_names(settings, classes);
  if (classes.empty()) return;
  chances_.resize(classes.size());
  double rest = 0;
  std::string key;
  for (std::size_t index = classes.size(); index-- > 0;) {
    key = phase + "weight." + classes[index];
    if (!settings.has(key)) key = "class." + classes[index] + ".weight";
    const double weight = settings.has(key) ? settings.real(key) : 1;
    rest += weight;
    chances_[index] = rest > 0 ? weight / rest : 0;
  }
  if (rest == 0) throw BadSetting(key, "every class has weight 0; give one a weight above 0");
  chances_.pop_back();
}

std::vector<SettingSpec> class_mix_settings() {
  constexpr double kHeaviest = 1e12;
  std::vector<SettingSpec> specs{
      {.key = "class.*.weight",
       .type = SettingType::Real,
       .description = "How often the transaction class named * is drawn, relative to the others. "
                      "Default: 1, or a benchmark's own.",
       .maximum = kHeaviest},
      {.key = "phase.*.weight.*",
       .type = SettingType::Real,
       .description = "A class's weight during one phase, as in phase.night.weight.report.",
       .maximum = kHeaviest},
      override_spec("phase", theta_setting())};
  for (const char* group : {"class", "phase"}) {
    for (const SettingSpec& spec :
         {min_length_setting(), max_length_setting(), write_probability_setting()})
      specs.push_back(override_spec(group, spec));
  }
  return specs;
}

std::vector<PhaseMix> phase_mixes_of(const Settings& settings) {
  std::vector<PhaseMix> mixes;
  for (const RunPhase& phase : phases_of(settings))
    mixes.push_back(phase_mix_of(settings, phase.key("")));
  if (mixes.empty()) mixes.push_back(phase_mix_of(settings, ""));
  return mixes;
}

}  // namespace locklab
