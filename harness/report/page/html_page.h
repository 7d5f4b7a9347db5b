// report.html: one file that needs no network and no scripts.
#pragma once

#include <string>
#include <string_view>

#include "harness/findings/sweep.h"

namespace locklab {

// `plots` is HTML, from html_plots().
std::string html_page(std::string_view title, const Sweep& sweep, std::string_view plots);

}  // namespace locklab
