#include "harness/search/shrink.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "text/text.h"

namespace locklab {
namespace {

// Without these a run would be long, or of another kind.
bool must_be_given(std::string_view key) {
  return key == "protocol" || key == "workload.name" || key == "engine" || key == "transactions" ||
         key == "duration";
}

// The boldest comes first.
std::vector<SettingValue> simpler_values(const std::string& key, const SettingValue& value) {
  std::vector<SettingValue> values;
  if (const auto* count = std::get_if<std::int64_t>(&value); count != nullptr && key != "seed") {
    for (const std::int64_t smaller : {*count / 4, *count / 2, *count - 1 - *count / 8}) {
      if (smaller > 0) values.emplace_back(smaller);
    }
  }
  const auto* text = std::get_if<std::string>(&value);
  if (key == "engine" && *text != "virtual") values.emplace_back("virtual");
  const std::vector<std::string> steps = text == nullptr ? words_of("") : words_of(*text, ";");
  for (auto index = std::ssize(steps) - 1; steps.size() > 1 && index >= 0; --index) {
    std::vector<std::string> fewer = steps;
    fewer.erase(fewer.begin() + index);
    values.emplace_back(std::string(trimmed(joined(fewer, ";"))));
  }
  return values;
}

// A phase, a class or a table may only be able to go as a whole.
std::vector<Settings> simplifications(const Settings& given, const std::string& key) {
  std::vector<Settings> candidates;
  for (std::size_t dot = key.find('.'); dot != std::string::npos; dot = key.find('.', dot + 1)) {
    const std::string group = key.substr(0, dot + 1);
    Settings without = given;
    for (const auto& [other, value] : given.values()) {
      if (other.starts_with(group) && !must_be_given(other)) without.erase(other);
    }
    const bool first_of_group = given.values().lower_bound(group)->first == key;
    if (first_of_group && without.values().size() + 1 < given.values().size())
      candidates.push_back(without);
  }
  if (!must_be_given(key)) candidates.emplace_back(given).erase(key);
  for (const SettingValue& value : simpler_values(key, given.at(key)))
    candidates.emplace_back(given).set(key, value);
  return candidates;
}

}  // namespace

Settings shrunk(Settings given, const std::function<bool(const Settings&)>& is_faulty) {
  for (Settings before; before != given;) {
    before = given;
    for (const auto& [key, value] : before.values()) {
      while (given.has(key)) {
        const std::vector<Settings> candidates = simplifications(given, key);
        const auto faulty = std::ranges::find_if(candidates, is_faulty);
        if (faulty == candidates.end()) break;
        given = *faulty;
      }
    }
  }
  return given;
}

}  // namespace locklab
