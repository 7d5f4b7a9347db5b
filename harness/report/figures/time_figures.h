// The plots of a sweep's time series.
#pragma once

#include "harness/report/figures/figure.h"

namespace locklab {

// A panel with the throughput of every point, if they are few, then one for each point with its
// throughput and technique shares. Each shows the first repetition. No panels if there is no
// series.
PanelGroup plan_time_figures(const Sweep& sweep);

}  // namespace locklab
