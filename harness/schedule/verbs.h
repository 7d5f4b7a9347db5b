// The words that textbooks use for a schedule's steps.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace locklab {

enum class Verb : std::uint8_t {
  Read,
  Write,
  Commit,
  Abort,
  TimeOut,
  Begin,
  End,   // a commit, unless the transaction goes on to commit or abort
  Lock,  // or an unlock
};

// REQUIRES: the word is in lower case, without hyphens and underscores.
std::optional<Verb> verb_named(std::string_view word);

}  // namespace locklab
