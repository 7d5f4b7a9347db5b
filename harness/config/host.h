// The machine that a sweep is planned for.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "runtime/engine/topology.h"

namespace locklab {

// A sweep is held to no limit that is not known.
class Host {
 public:
  Host() = default;  // this machine, as far as this process may use it
  static Host unknown() { return {std::nullopt, std::nullopt}; }
  // From a file of hwloc's XML, or its synthetic form, as in "pack:2 core:32 pu:2". Throws
  // BadInput.
  static Host described_by(const std::string& text);

  [[nodiscard]] bool is_this_machine() const { return this_machine_; }
  [[nodiscard]] std::optional<Topology> topology() const;
  [[nodiscard]] std::optional<std::uint64_t> memory_bytes() const;
  // "this process" or "that machine".
  [[nodiscard]] const char* name() const { return this_machine_ ? "this process" : "that machine"; }

 private:
  Host(std::optional<Topology> topology, std::optional<std::uint64_t> memory)
      : this_machine_(false), topology_(std::move(topology)), memory_bytes_(memory) {}

  bool this_machine_ = true;
  std::optional<Topology> topology_;
  std::optional<std::uint64_t> memory_bytes_;
};

}  // namespace locklab
