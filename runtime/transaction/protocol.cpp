#include "runtime/transaction/protocol.h"

#include "runtime/base/setting_specs.h"

namespace locklab {

SettingSpec timeout_setting() {
  return {.key = "locks.timeout",
          .type = SettingType::Time,
          .fallback = "none",
          .description =
              "How long a request may wait before its transaction aborts. Under 2pl-timeout the "
              "default is 64 steps, three commit delays and six log flushes, and at least 100us.",
          .words = {"none"},
          .minimum = 1e-9,
          .maximum = 1e6};
}

WaitLimit timeout_of(const Settings& settings) {
  return settings.has("locks.timeout") ? time_if_given(settings, "locks.timeout") : std::nullopt;
}

}  // namespace locklab
