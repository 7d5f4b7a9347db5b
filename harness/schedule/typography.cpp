#include "harness/schedule/typography.h"

#include <algorithm>
#include <array>

namespace locklab {
namespace {

struct Replacement {
  std::string_view typeset;
  std::string_view plain;
};

// The first that matches is taken.
constexpr auto kReplacements = std::to_array<Replacement>({{"₀", "0"},
                                                           {"₁", "1"},
                                                           {"₂", "2"},
                                                           {"₃", "3"},
                                                           {"₄", "4"},
                                                           {"₅", "5"},
                                                           {"₆", "6"},
                                                           {"₇", "7"},
                                                           {"₈", "8"},
                                                           {"₉", "9"},
                                                           {"⁰", "0"},
                                                           {"¹", "1"},
                                                           {"²", "2"},
                                                           {"³", "3"},
                                                           {"⁴", "4"},
                                                           {"⁵", "5"},
                                                           {"⁶", "6"},
                                                           {"⁷", "7"},
                                                           {"⁸", "8"},
                                                           {"⁹", "9"},
                                                           {"\u2013", "-"},
                                                           {"\u2014", " "},
                                                           {"…", " "},
                                                           {"\uFF08", "("},
                                                           {"\uFF09", ")"},
                                                           {"\uFF0C", ","},
                                                           {"\uFF1A", ":"},
                                                           {"\uFF1B", ";"},
                                                           {"\u2212", "-"},
                                                           {"\u2032", "'"},
                                                           {"←", "="},
                                                           {"<-", "="},
                                                           {":=", "="},
                                                           {"→", " "},
                                                           {"⇒", " "},
                                                           {"->", " "},
                                                           {"=>", " "},
                                                           {"⟨", " "},
                                                           {"⟩", " "},
                                                           {"·", " "},
                                                           {"\u00A0", " "},
                                                           {"\u2002", " "},
                                                           {"\u2003", " "},
                                                           {"\u2009", " "},
                                                           {"\u202F", " "},
                                                           {"\u3000", " "},
                                                           {"\u200B", ""},
                                                           {"\uFEFF", ""},
                                                           {"\\rightarrow", " "},
                                                           {"\\to", " "},
                                                           {"\\quad", " "},
                                                           {"\\langle", " "},
                                                           {"\\rangle", " "},
                                                           {"\\,", " "},
                                                           {"\\;", " "},
                                                           {"\\\\", " "},
                                                           {"\\ ", " "},
                                                           {"{", ""},
                                                           {"}", ""},
                                                           {"$", " "},
                                                           {"~", " "},
                                                           {"`", " "}});

}  // namespace

std::string plain_notation(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    const auto* found = std::ranges::find_if(
        kReplacements, [&](const Replacement& one) { return text.starts_with(one.typeset); });
    if (text.front() == '#') {
      text.remove_prefix(std::min(text.find('\n'), text.size()));
    } else if (found != kReplacements.end()) {
      plain += found->plain;
      text.remove_prefix(found->typeset.size());
    } else {
      plain += text.front();
      text.remove_prefix(1);
    }
  }
  return plain;
}

}  // namespace locklab
