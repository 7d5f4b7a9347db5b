// A mistake in a file or on the command line, found before anything ran.
#pragma once

#include <stdexcept>
#include <string>

namespace locklab {

class BadInput : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
  // `origin` is "FILE:LINE" or a flag.
  BadInput(const std::string& origin, const std::string& reason)
      : std::runtime_error(origin + ": " + reason) {}
};

}  // namespace locklab
