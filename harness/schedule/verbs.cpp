#include "harness/schedule/verbs.h"

#include <array>
#include <string>
#include <utility>

namespace locklab {

std::optional<Verb> verb_named(std::string_view word) {
  constexpr auto kSpellings = std::to_array<std::pair<Verb, std::string_view>>(
      {{Verb::Read, " r rd read reads readitem "},
       {Verb::Write, " w wr write writes writeitem "},
       {Verb::Commit, " c com cmt commit commits "},
       {Verb::Abort, " a ab abt abort aborts rollback "},
       {Verb::TimeOut, " t "},
       {Verb::Begin, " b begin begins start bot "},
       {Verb::End, " e end eot "},
       {Verb::Lock,
        " l s x u sl xl rl wl ul il ls lx lr lw su xu ru wu us ux ur uw is ix six lock locks lockx "
        "slock xlock rlock wlock readlock writelock lockitem unlock unlockitem upgrade "
        "downgrade "}});
  const std::string wanted = ' ' + std::string(word) + ' ';
  for (const auto& [verb, spellings] : kSpellings) {
    if (spellings.find(wanted) != std::string_view::npos) return verb;
  }
  return std::nullopt;
}

}  // namespace locklab
