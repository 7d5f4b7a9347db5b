// A small model of cache coherence: which core holds which line, and when a request for one ends.
// Not thread-safe. REQUIRES: requests come in the order of their times.
//
// 1. Each core has a direct-mapped cache. Any number of them may hold a line to read it, and a
// write
//    takes it from all the others.
// 2. A line comes from another core if any holds it, and else from memory.
// 3. A line moves to one core at a time, in the order of the requests.
#pragma once

#include <bitset>
#include <cstdint>
#include <deque>
#include <vector>

#include "runtime/base/memory.h"
#include "runtime/engine/manycore/costs.h"

namespace locklab::manycore {

enum class LineId : std::uint32_t {};
enum class Need : std::uint8_t { Read, Write };

class Coherence {
 public:
  static constexpr std::size_t kMostSockets = 64;

  struct Arrival {
    Instant time;              // which is the request's own if the core has the line already
    bool transferred = false;  // from another core, for this request
  };

  // REQUIRES: the cores fill at most kMostSockets.
  Coherence(const Costs& costs, std::size_t cores);

  // Lines are numbered from 0, in the order in which they are added.
  LineId add_line();
  // The core has just made what is in the line, and so holds it at no cost.
  void give(WorkerId core, LineId line, Instant now);
  Arrival request(WorkerId core, LineId line, Need need, Instant now);
  [[nodiscard]] bool holds(WorkerId core, LineId line) const;

 private:
  struct Line {
    Instant busy_until{};
    std::bitset<kMostSockets> sockets{};  // that may have a copy
    std::uint32_t version = 1;            // older copies are invalid
    std::uint32_t copies = 0;             // of this version
  };
  // All zeros is an empty place.
  struct Copy {
    LineId line;
    std::uint32_t version;
    Instant arrives;
  };

  [[nodiscard]] Copy& place_of(WorkerId core, LineId line) const;
  void add_copy(WorkerId core, LineId line, Instant arrives);
  [[nodiscard]] Duration transfer_time(const Line& line, std::size_t socket, Need need) const;

  Costs costs_;
  std::deque<Line> lines_;
  Memory caches_;
};

}  // namespace locklab::manycore
