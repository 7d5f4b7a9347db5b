// The tables of report.html.
#pragma once

#include <string>

#include "harness/findings/sweep.h"

namespace locklab {

std::string html_tables(const Sweep& sweep);

}  // namespace locklab
