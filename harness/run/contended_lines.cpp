#include "harness/run/contended_lines.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace locklab {
namespace {

// From the root of locklab's source. Of a file of some other project, it gives only the name.
std::string source_text(const std::source_location& place) {
  const std::string_view own = std::source_location::current().file_name();
  const std::string_view root = own.substr(0, own.rfind("harness/run/"));
  std::string_view file = place.file_name();
  file.remove_prefix(file.starts_with(root) ? root.size() : file.rfind('/') + 1);
  return fmt::format("{}:{}", file, place.line());
}

ContendedLine identify(const manycore::LineTraffic& line, const Database& database) {
  ContendedLine named{.source = line.use == Access::Load ? "" : source_text(line.place)};
  for (const Table& table : database.tables()) {
    const std::optional<Table::Part> part = table.part_at(line.address);
    if (!part) continue;
    named.kind = part->kind == Table::Part::Kind::Page ? "page" : "record";
    named.name = fmt::format("{} {} of {}", named.kind, part->number, table.spec().name);
    return named;
  }
  named.kind = "word";
  if (line.use == Access::Latch) named.kind = "latch";
  if (line.use == Access::Add) named.kind = "counter";
  named.name = line.use == Access::Load ? "words that are only read"
                                        : fmt::format("{} at {}", named.kind, named.source);
  return named;
}

}  // namespace

void describe_contention(std::span<const manycore::LineTraffic> traffic, const Database& database,
                         Duration core_time, Metrics& metrics) {
  constexpr std::size_t kMostListed = 10;
  std::map<std::string, ContendedLine> by_name;
  Duration stalled{};
  for (const manycore::LineTraffic& line : traffic) {
    const ContendedLine named = identify(line, database);
    ContendedLine& sum = by_name.try_emplace(named.name, named).first->second;
    if (sum.source.empty()) sum.source = named.source;
    ++sum.lines;
    sum.transfers += line.transfers;
    sum.share += in_seconds(line.stalled) / in_seconds(core_time);
    stalled += line.stalled;
  }
  std::vector<ContendedLine>& listed = metrics.contended_lines;
  for (auto& [name, line] : by_name) listed.push_back(std::move(line));
  std::ranges::sort(listed, {},
                    [](const ContendedLine& line) { return std::pair(-line.share, line.name); });
  listed.resize(std::min(listed.size(), kMostListed));
  metrics.coherence_share = in_seconds(stalled) / in_seconds(core_time);
}

}  // namespace locklab
