// The end of report.html: the settings, the machine, and how to run it all again.
#pragma once

#include <string>
#include <string_view>

#include "harness/findings/sweep.h"

namespace locklab {

std::string html_provenance(std::string_view title, const Sweep& sweep);

}  // namespace locklab
