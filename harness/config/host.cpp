#include "harness/config/host.h"

#include <fmt/format.h>

#include <filesystem>
#include <system_error>

#include "harness/config/bad_input.h"
#include "harness/probes/system_memory.h"
#include "text/text.h"
#include "text/text_file.h"

namespace locklab {
namespace {

constexpr std::size_t kLargestTopologyFile = std::size_t{64} << 20U;

bool names_a_file(const std::string& text) {
  std::error_code ignored;
  return std::filesystem::exists(text, ignored) || text.ends_with(".xml") ||
         text.find('/') != std::string::npos;
}

}  // namespace

// hwloc gives an imaginary machine a gibibyte a node unless it is told otherwise, and some XML has
// no memory at all.
Host Host::described_by(const std::string& text) {
  const bool in_file = names_a_file(text);
  const std::string description =
      in_file ? decode_text(read_file_bytes(text, kLargestTopologyFile), text) : text;
  const bool is_xml = description.find('<') != std::string::npos;
  try {
    const Topology topology =
        is_xml ? Topology::from_xml(description) : Topology(std::string(trimmed(description)));
    const bool has_memory = description.find("memory=") != std::string::npos;
    return {topology, has_memory ? std::optional(topology.memory_bytes()) : std::nullopt};
  } catch (const std::system_error&) {
    throw BadInput("--topology",
                   fmt::format("hwloc cannot read '{}'; give the file that `lstopo machine.xml` "
                               "writes, or a description such as \"pack:2 numa:1 core:32 pu:2\"",
                               text));
  }
}

std::optional<Topology> Host::topology() const { return this_machine_ ? Topology() : topology_; }

std::optional<std::uint64_t> Host::memory_bytes() const {
  return this_machine_ ? memory_allowed() : memory_bytes_;
}

}  // namespace locklab
