// How the lock manager and the protocols report figures on their inner workings. A run that keeps
// no profile has no sampler, and pays one test of a pointer on paths that are contended anyway.
#pragma once

#include <string_view>

namespace locklab {

// It belongs to one waiter. A figure's samples are counted and averaged, and the largest is kept.
class Sampler {
 public:
  virtual ~Sampler() = default;
  virtual void sample(std::string_view figure, double value) = 0;
};

// The figures that all protocols with a graph have in common, and when each is sampled.
namespace graph_figure {
inline constexpr std::string_view kSearchNodes =
    "graph.search_nodes";  // at each search for a cycle
inline constexpr std::string_view kCycleLength = "graph.cycle_length";  // at each cycle found
// These two at the commit of a transaction that has predecessors.
inline constexpr std::string_view kDependencies = "graph.dependencies";
inline constexpr std::string_view kChainLength = "graph.chain_length";
inline constexpr std::string_view kTimeoutOnCycle =
    "graph.timeout_on_cycle";  // at each such timeout
}  // namespace graph_figure

}  // namespace locklab
