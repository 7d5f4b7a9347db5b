// Turns a schedule as it was typeset, or pasted from a slide, into plain ASCII.
#pragma once

#include <string>
#include <string_view>

namespace locklab {

// Subscript digits become digits. Arrows, unusual spaces, TeX's markup and comments become spaces.
std::string plain_notation(std::string_view text);

}  // namespace locklab
