// The colours and markers of a report's curves, bars and cells.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace locklab {

enum class Style : std::size_t {};

// A built-in protocol has the same style in every report, and no other protocol has its colour. An
// added one has a style that follows from its name, unless an earlier one of these has taken that.
std::vector<Style> styles_of(std::span<const std::string> protocols);
// That of one of those protocols.
Style style_of(std::string_view protocol, std::span<const std::string> protocols);
// For a curve that stands for no protocol.
Style spare_style(std::size_t number);

std::string_view colour_of(Style style);  // as "#0072b2"
int point_type_of(Style style);           // gnuplot's
std::string_view glyph_of(Style style);   // the same marker as a character

}  // namespace locklab
