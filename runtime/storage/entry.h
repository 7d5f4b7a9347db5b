// What a table with an index keeps beside each row: its key, and its place among the other keys.
//
// A row is *present* or *absent*, and its first payload word says which. An entry whose row is
// absent is a *ghost*. The keys between an entry of an ordered table and the one before it are that
// entry's *gap*. Such a table ends in an entry above all keys, so every other key is in some gap.
//
// Thread safety: any client may use an entry that it has found since it entered its epoch.
#pragma once

#include <array>
#include <cstdint>

#include "runtime/data/schema.h"
#include "runtime/storage/copy.h"
#include "runtime/storage/epochs.h"

namespace locklab {

// As is_present(), for a row that another thread may be storing. It reads no other word, since
// copy_image() stores no other atomically.
inline bool is_present_racing(ConstImage row) {
  std::array<Word, 1> presence{};
  copy_racing(payload_of(row).first(presence.size()), presence);
  return presence.front() != 0;
}

// Where an entry of an ordered table stands.
struct Link {
  static constexpr Key kFirst{~std::uint32_t{0}};
  static constexpr Key kRemoved{raw(kFirst) - 1};

  Key previous = kFirst;     // the slot of the entry before it, or one of those two
  std::uint32_t splits = 0;  // counts the entries added to its gap; only the low 31 bits are kept

  [[nodiscard]] bool removed() const { return previous == kRemoved; }
  [[nodiscard]] Link after_split(Key added) const { return {added, (splits + 1) & ~0U >> 1U}; }
  friend bool operator==(Link, Link) = default;
};

static_assert(kMostSlots <= raw(Link::kRemoved));

class Entry {
 public:
  Atomic<Word> gap;  // the protocol's own word for the gap; it starts as zero
  IndexKey key = 0;  // set before the entry is in the index
  // None, unless the entry may be a ghost. Then it is the last epoch in which a transaction relied
  // on the entry, or Never once it is being removed.
  Atomic<Epoch> watched;

  // Waits while the link is latched.
  [[nodiscard]] Link link() const {
    for (Spinner spinner;; spinner.pause()) {
      const Word word = link_.load();
      if ((word & kLatched) == 0) return unpack(word);
    }
  }
  // Nobody adds an entry to its gap, or removes the one before it, without this latch. Latches are
  // taken in key order, and a client never parks while it holds one. An entry that has been removed
  // is not latched.
  Link latch() {
    for (;;) {
      const Link seen = link();
      if (seen.removed()) return seen;
      if (link_.replace(pack(seen), pack(seen) | kLatched)) return seen;
    }
  }
  // Also releases the latch.
  void set_link(Link link) { link_.store(pack(link), std::memory_order_release); }

 private:
  static constexpr Word kLatched = 1;
  static Word pack(Link link) { return Word{raw(link.previous)} << 32U | link.splits << 1U; }
  static Link unpack(Word word) {
    return {static_cast<Key>(word >> 32U), static_cast<std::uint32_t>(word) >> 1U};
  }

  Atomic<Word> link_;
};

}  // namespace locklab
