// Short ways to declare the usual kinds of setting, and to read one that may be a word.
#pragma once

#include <utility>

#include "locklab/settings.h"

namespace locklab {

inline SettingSpec count_spec(std::string key, std::optional<SettingValue> fallback, double minimum,
                              double maximum, std::string description) {
  return {std::move(key),
          SettingType::Integer,
          std::move(fallback),
          std::move(description),
          {},
          minimum,
          maximum};
}

// A number from 0 to 1.
inline SettingSpec share_spec(std::string key, double fallback, std::string description) {
  return {std::move(key), SettingType::Real, fallback, std::move(description), {}, 0, 1};
}

// A duration of up to this many seconds, which is 0 by default.
inline SettingSpec delay_spec(std::string key, double maximum, std::string description) {
  return {std::move(key), SettingType::Time, Duration{}, std::move(description), {}, 0, maximum};
}

inline SettingSpec flag_spec(std::string key, bool fallback, std::string description) {
  return {std::move(key), SettingType::Flag, fallback, std::move(description)};
}

// The first word is the default.
inline SettingSpec choice_spec(std::string key, std::vector<std::string> words,
                               std::string description) {
  const std::string first = words.front();
  return {std::move(key), SettingType::Choice, first, std::move(description), std::move(words)};
}

// Throws BadSetting if the key is absent, so that a mistyped key cannot pass for another choice.
// Settings::is() answers false there, which programs outside the project rely on.
inline bool setting_is(const Settings& settings, std::string_view key, std::string_view word) {
  const auto* held = std::get_if<std::string>(&settings.at(key));
  return held != nullptr && *held == word;
}

}  // namespace locklab
