// A vector whose growth is a step of its own. An append is then a store and an increment, wherever
// it is inlined, and its caller need save no registers for a reallocation. Not thread-safe.
#pragma once

#include <span>
#include <vector>

namespace locklab {

template <class T>
class RoomyVector {
 public:
  RoomyVector() = default;
  RoomyVector(const RoomyVector&) = delete;
  RoomyVector& operator=(const RoomyVector&) = delete;

  [[nodiscard]] std::span<T> all() { return {storage_.data(), end_}; }
  [[nodiscard]] std::span<const T> all() const { return {storage_.data(), end_}; }
  [[nodiscard]] std::size_t capacity() const { return storage_.size(); }
  [[nodiscard]] bool has_room() const { return end_ != storage_.data() + storage_.size(); }

  // The capacity is always a power of two.
  void make_room() {
    if (has_room()) return;
    const std::size_t size = storage_.size();
    storage_.resize(2 * size);
    end_ = storage_.data() + size;
  }
  // REQUIRES: has_room().
  [[gnu::always_inline]] void push_in_room(const T& element) { *end_++ = element; }
  void clear() { end_ = storage_.data(); }

 private:
  std::vector<T> storage_ = std::vector<T>(32);
  T* end_ = storage_.data();
};

}  // namespace locklab
