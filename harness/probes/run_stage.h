// How far a run has come.
#pragma once

#include <cstdint>

namespace locklab {

enum class RunStage : std::uint8_t { Warmup, Measurement, Over };

}  // namespace locklab
