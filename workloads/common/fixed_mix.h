// The weights of a benchmark's own transaction classes, which the user may change.
#pragma once

#include <string>
#include <vector>

#include "locklab/random.h"
#include "locklab/settings.h"

namespace locklab {

class FixedMix {
 public:
  struct Class {
    std::string name;
    double weight = 0;
    std::size_t place_in_list = 0;  // of "workload.weights", which has BenchBase's order
  };

  // "workload.weights" replaces all the weights, and "class.NAME.weight" one. Throws BadSetting.
  FixedMix(const Settings& settings, std::vector<Class> classes);
  static std::vector<SettingSpec> settings();

  // An index into the classes.
  std::size_t draw(Random& random) const {
    const double point = random.fraction() * bounds_.back();
    std::size_t index = 0;
    while (point >= bounds_[index] && bounds_[index] < bounds_.back()) ++index;
    return index;
  }

  // Without those at the end that never occur.
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  std::vector<std::string> names_;
  std::vector<double> bounds_;  // the running total of weight
  std::vector<std::string> warnings_;
};

}  // namespace locklab
