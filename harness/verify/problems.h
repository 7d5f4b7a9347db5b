// Collects what is wrong with a history: the first few problems in words, the rest as a count.
#pragma once

#include <fmt/format.h>

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace locklab {

class Problems {
 public:
  static constexpr std::size_t kListed = 10;

  // A bad run can have millions of problems, so describe() is called only for those listed.
  template <class Describe>
  void add(const Describe& describe) {
    if (listed_.size() < kListed) {
      listed_.push_back(describe());
    } else {
      ++unlisted_;
    }
  }

  // REQUIRES: count is 0, or the list is full
  void add_unlisted(std::uint64_t count) { unlisted_ += count; }

  void append(const Problems& other) {
    for (const std::string& text : other.listed_) add([&] { return text; });
    add_unlisted(other.unlisted_);
  }

  [[nodiscard]] bool empty() const { return listed_.empty(); }

  [[nodiscard]] std::vector<std::string> lines() const {
    std::vector<std::string> result = listed_;
    if (unlisted_ > 0) result.push_back(fmt::format("and {} more", unlisted_));
    return result;
  }

 private:
  std::vector<std::string> listed_;
  std::uint64_t unlisted_ = 0;
};

}  // namespace locklab
