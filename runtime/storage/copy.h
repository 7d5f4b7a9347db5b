// Copies of records, which an observer of memory sees.
#pragma once

#include <atomic>
#include <cstring>
#include <span>

#include "locklab/types.h"
#include "runtime/base/sanitizers.h"
#include "runtime/base/sync.h"
#include "runtime/data/image.h"

namespace locklab {

// The first payload word says whether a row is present, and is read without any lock when ghosts
// are collected. So it is stored whole, as it is by any memcpy on x86. REQUIRES: the two are
// equally long.
[[gnu::always_inline]] inline void copy_image(ConstImage from, Image to) {
  if (MemoryObserver* observer = Observation::current()) observer->copy(from, to);
#if !defined(__x86_64__) || defined(LOCKLAB_TSAN)
  if (from.size() >= 2) {
    to[0] = from[0];
    __atomic_store_n(&to[1], from[1], __ATOMIC_RELAXED);
    from = from.subspan(2);
    to = to.subspan(2);
  }
#endif
  const auto copy = [source = from.data(), target = to.data()](std::size_t offset, auto words)
                        __attribute__((always_inline)) {
                          std::memcpy(target + offset, source + offset, words * sizeof(Word));
                        };
  if (!visit_in_two_pieces(from.size(), copy)) copy(0, from.size());
}

// For words that another thread may be writing, or reading, at this moment. The copy may be torn.
// A reader that gets any word of a write also sees all that the writer did before it, which is
// what lets it check a version afterwards without a fence.
[[gnu::always_inline]] inline void copy_racing(ConstImage from, Image to) {
  MemoryObserver* const observer = Observation::current();
  const bool torn = observer != nullptr && observer->tears_copies();
#if defined(__x86_64__) && !defined(LOCKLAB_TSAN)
  if (!torn) {
    // Here every load acquires and every store releases, so only the compiler needs holding back.
    std::atomic_signal_fence(std::memory_order_seq_cst);
    copy_image(from, to);
    std::atomic_signal_fence(std::memory_order_seq_cst);
    return;
  }
#endif
  if (observer != nullptr && !torn) observer->copy(from, to);
  for (std::size_t index = 0; index < from.size(); ++index) {
    if (torn) observer->copy(from.subspan(index, 1), to.subspan(index, 1));
    __atomic_store_n(&to[index], __atomic_load_n(&from[index], __ATOMIC_ACQUIRE), __ATOMIC_RELEASE);
  }
}

}  // namespace locklab
