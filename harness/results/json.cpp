#include "harness/results/json.h"

#include <nlohmann/json.hpp>

namespace locklab {

Json setting_json(const SettingValue& value) {
  return std::visit(
      []<class T>(const T& held) -> Json {
        if constexpr (std::is_same_v<T, Duration>) {
          return to_text(held);
        } else {
          return held;
        }
      },
      value);
}

std::string json_line(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace locklab
