// One transaction's scratch memory. Addresses are stable until reset(), which keeps the blocks, so
// a warmed-up client allocates nothing. Not thread-safe.
#pragma once

#include <algorithm>
#include <cstddef>
#include <new>
#include <type_traits>
#include <utility>
#include <vector>

#include "locklab/types.h"

namespace locklab {

class Arena {
 public:
  Word* words(std::size_t count) {
    if (!has_room(count)) [[unlikely]]
      open_block(count);
    return words_in_room(count);
  }
  // REQUIRES: has_room(count).
  Word* words_in_room(std::size_t count) { return std::exchange(next_, next_ + count); }
  // Whether this many words can be had without opening a block.
  [[nodiscard]] bool has_room(std::size_t count) const {
    return static_cast<std::size_t>(end_ - next_) >= count;
  }

  template <class T, class... Arguments>
  T& make(Arguments&&... arguments) {
    static_assert(std::is_trivially_destructible_v<T> && alignof(T) == alignof(Word));
    return *new (words(sizeof(T) / sizeof(Word))) T{std::forward<Arguments>(arguments)...};
  }

  void reset() {
    if (opened_ == 0) return;
    opened_ = 1;
    next_ = blocks_.front().data();
    end_ = next_ + blocks_.front().size();
  }

 private:
  static constexpr std::size_t kBlockWords = 512;

  [[gnu::noinline]] void open_block(std::size_t count) {
    if (opened_ == blocks_.size()) blocks_.emplace_back();
    std::vector<Word>& block = blocks_[opened_++];
    if (block.size() < count) block.resize(std::max(count, kBlockWords));
    next_ = block.data();
    end_ = next_ + block.size();
  }

  Word* next_ = nullptr;
  Word* end_ = nullptr;
  std::size_t opened_ = 0;
  std::vector<std::vector<Word>> blocks_;
};

}  // namespace locklab
