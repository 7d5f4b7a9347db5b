// What an aborted transaction runs next.
#pragma once

#include "runtime/base/setting_specs.h"

namespace locklab {

enum class Restart : std::uint8_t { Same, Redraw };
inline constexpr Choice<Restart> kRestart{"clients.restart",
                                          {{"same", Restart::Same}, {"redraw", Restart::Redraw}}};

}  // namespace locklab
