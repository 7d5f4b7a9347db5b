// Weighted classes of transactions, as the settings "class.NAME.*" and "phase.NAME.*" give them.
#pragma once

#include <string>
#include <vector>

#include "locklab/settings.h"
#include "runtime/data/declaration.h"
#include "workloads/common/table_settings.h"

namespace locklab {

// Chooses among classes by weight. Thread-safe.
class ClassWeights {
 public:
  // A class's weight is `phase`.weight.NAME, else class.NAME.weight, else 1. `phase` is a prefix of
  // keys such as "phase.night.", or empty. Throws BadSetting.
  ClassWeights(const Settings& settings, const std::vector<std::string>& classes,
               const std::string& phase);

  // Takes nothing from the stream unless there are several classes.
  ClassId draw(Random& random) const {
    std::size_t index = 0;
    while (index < chances_.size() && !random.chance(chances_[index])) ++index;
    return static_cast<ClassId>(index);
  }

 private:
  std::vector<double> chances_;  // of each class but the last, once those before it are passed over
};

struct ClassShape {
  Lengths lengths;
  double write_probability = 0;
};

// What holds during one phase.
struct PhaseMix {
  ClassWeights weights;
  std::vector<ClassShape> shapes;  // by ClassId
  double theta = 0;
};

std::vector<SettingSpec> class_mix_settings();

// By PhaseId. Without phases there is one, and without classes it has one shape. A class's own
// value comes first, then the phase's, then the workload's. Throws BadSetting.
std::vector<PhaseMix> phase_mixes_of(const Settings& settings);

}  // namespace locklab
