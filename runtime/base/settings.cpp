#include "locklab/settings.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <set>
#include <utility>

namespace locklab {
namespace {

template <class T>
const T& typed(const Settings& settings, std::string_view key, std::string_view expected) {
  const SettingValue& value = settings.at(key);
  if (const T* held = std::get_if<T>(&value)) return *held;
  throw BadSetting(std::string(key), fmt::format("expected {}, not {}", expected, to_text(value)));
}

std::string duration_text(Duration duration) {
  const auto nanoseconds = static_cast<double>(duration.count());
  if (nanoseconds >= 1e9 || nanoseconds == 0) return fmt::format("{}s", nanoseconds / 1e9);
  if (nanoseconds >= 1e6) return fmt::format("{}ms", nanoseconds / 1e6);
  if (nanoseconds >= 1e3) return fmt::format("{}us", nanoseconds / 1e3);
  return fmt::format("{}ns", nanoseconds);
}

}  // namespace

bool key_matches(std::string_view pattern, std::string_view key) {
  const auto in_name = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '-'; };
  for (const char wanted : pattern) {
    const auto length = wanted == '*'
                            ? std::find_if_not(key.begin(), key.end(), in_name) - key.begin()
                            : static_cast<int>(key.starts_with(wanted));
    if (length == 0) return false;
    key.remove_prefix(static_cast<std::size_t>(length));
  }
  return key.empty();
}

std::vector<std::string> Settings::names_in(std::string_view group) const {
  const std::string prefix = std::string(group) + '.';
  std::set<std::string> names;
  for (const auto& [key, value] : values_) {
    if (key.starts_with(prefix))
      names.insert(key.substr(prefix.size(), key.find('.', prefix.size()) - prefix.size()));
  }
  return {names.begin(), names.end()};
}

void Settings::set(const std::string& key, SettingValue value) { values_[key] = std::move(value); }

void Settings::set_if_absent(const std::string& key, SettingValue value) {
  if (!has(key)) set(key, std::move(value));
}

void Settings::set_defaults(const std::vector<SettingSpec>& specs) {
  for (const SettingSpec& spec : specs) {
    if (spec.fallback) set_if_absent(spec.key, *spec.fallback);
  }
}

bool Settings::is(std::string_view key, std::string_view word) const {
  const auto* held = has(key) ? std::get_if<std::string>(&at(key)) : nullptr;
  return held != nullptr && *held == word;
}

const SettingValue& Settings::at(std::string_view key) const {
  const auto found = values_.find(key);
  if (found == values_.end()) throw BadSetting(std::string(key), "has no value");
  return found->second;
}

bool Settings::flag(std::string_view key) const { return typed<bool>(*this, key, "true or false"); }

std::int64_t Settings::integer(std::string_view key) const {
  return typed<std::int64_t>(*this, key, "a whole number");
}

std::size_t Settings::count(std::string_view key) const {
  return static_cast<std::size_t>(integer(key));
}

double Settings::real(std::string_view key) const { return typed<double>(*this, key, "a number"); }

Duration Settings::time(std::string_view key) const {
  return typed<Duration>(*this, key, "a duration");
}

const std::string& Settings::text(std::string_view key) const {
  return typed<std::string>(*this, key, "text");
}

std::string to_text(const SettingValue& value) {
  return std::visit(
      []<class T>(const T& held) {
        if constexpr (std::is_same_v<T, Duration>) {
          return duration_text(held);
        } else {
          return fmt::format("{}", held);
        }
      },
      value);
}

}  // namespace locklab
