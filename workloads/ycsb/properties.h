// Reads the syntax of java.util.Properties.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace locklab {

struct JavaProperty {
  std::string name;
  std::string value;
  std::string place;  // "file:line", of its first line
};

// In the order of first mention; a name that is repeated has its last value and place.
// Both throw BadTextFile.
std::vector<JavaProperty> parse_properties(std::string_view text, std::string_view file_name);
// A file that is not UTF-8 or UTF-16 is Latin-1, as it is for Java.
std::vector<JavaProperty> decode_properties(std::string_view bytes, std::string_view file_name);

}  // namespace locklab
