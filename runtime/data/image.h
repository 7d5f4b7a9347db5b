// A record as it is read and written: the version of the write that made it, then the payload.
//
// In a table with an index the payload's first word says whether the row is *present*, and the
// row's columns follow it.
#pragma once

#include <span>
#include <type_traits>

#include "locklab/types.h"

namespace locklab {

using Image = std::span<Word>;
using ConstImage = std::span<const Word>;

inline Version version_of(ConstImage image) { return Version{image.front()}; }
inline Image payload_of(Image image) { return image.subspan(1); }
inline ConstImage payload_of(ConstImage image) { return image.subspan(1); }

inline bool is_present(ConstImage row) { return payload_of(row).front() != 0; }
inline Image columns_of(Image row) { return payload_of(row).subspan(1); }

// Calls visit(offset, size) for two pieces that cover this many words, and may overlap. Their size
// is a constant, so a short record is copied or filled with no loop and no call. Returns false,
// having done nothing, for any other length.
template <class Visitor>
[[gnu::always_inline]] inline bool visit_in_two_pieces(std::size_t words, const Visitor& visit) {
  const auto cover = [&](auto size) __attribute__((always_inline)) {
    if (words - size > size) return false;
    visit(std::size_t{0}, size);
    visit(words - size, size);
    return true;
  };
  return cover(std::integral_constant<std::size_t, 8>{}) ||
         cover(std::integral_constant<std::size_t, 4>{}) ||
         cover(std::integral_constant<std::size_t, 2>{});
}

}  // namespace locklab
