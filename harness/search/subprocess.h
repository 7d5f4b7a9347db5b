// Runs a program in a process of its own, so that its caller outlives a crash or a hang.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "locklab/types.h"

namespace locklab {

struct ProcessEnd {
  enum class Kind : std::uint8_t {
    Exited,
    Crashed,      // a signal that it was not sent has ended it
    Interrupted,  // it passed its time limit, was sent SIGINT, and then ended
    Killed,       // it ignored that signal
  };

  Kind kind{};
  int code = 0;  // its exit status, or the signal of a crash
  std::string output;
  std::string errors;
};

// The first word is the program's path. The program finds no other through PATH, so that locklab
// draws no plots. Throws std::system_error. Thread-safe.
ProcessEnd run_process(std::vector<std::string> words, Duration time_limit);

}  // namespace locklab
