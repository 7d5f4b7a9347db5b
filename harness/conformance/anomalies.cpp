#include "harness/conformance/anomalies.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "harness/schedule/director.h"
#include "text/text.h"

namespace locklab {
namespace {

struct PlayedAnomaly {
  Schedule schedule;
  Outcome outcome;
  bool shown = false;
};

PlayedAnomaly play_anomaly(const Candidate& candidate, const Anomaly& anomaly) {
  Schedule schedule = parse_schedule(anomaly.schedule);
  set_initial_values(schedule, schedule.rows ? "x=10,1=10,2=20" : "x=10,y=20");
  Stage stage(candidate.protocol, candidate.settings, schedule, schedule.transactions.size());
  const Outcome outcome = play(stage, schedule);
  return {schedule, outcome, !criterion_allows(anomaly.witness, schedule, outcome)};
}

bool sets_only_its_level(const Candidate& candidate) {
  return candidate.settings.values().size() ==
         (candidate.settings.has(candidate.protocol.level_key()) ? 1U : 0U);
}

struct AnomalyColumn {
  Criterion level{};
  std::vector<bool> shown;  // by anomaly

  friend auto operator<=>(const AnomalyColumn&, const AnomalyColumn&) = default;
};

// Protocols that promise the same and show the same share a column.
std::map<AnomalyColumn, std::vector<std::string>> anomaly_columns(
    const std::vector<ProtocolInfo>& protocols) {
  std::map<AnomalyColumn, std::vector<std::string>> columns;
  for (const ProtocolInfo& protocol : protocols) {
    if (protocol.workers != Workers::Shared) continue;
    for (const Candidate& candidate : variants_of(protocol)) {
      if (!sets_only_its_level(candidate)) continue;
      AnomalyColumn column{std::min(candidate.criterion(), Criterion::Serializable)};
      for (const Anomaly& anomaly : known_anomalies())
        column.shown.push_back(play_anomaly(candidate, anomaly).shown);
      columns[column].push_back('`' + candidate.name() + '`');
    }
  }
  return columns;
}

}  // namespace

// No step waits where a level allows the anomaly, so that the deadlock policy makes no difference.
std::vector<Anomaly> known_anomalies() {
  using enum Criterion;
  const std::vector dirty{ReadUncommitted};
  const std::vector unstable{ReadUncommitted, ReadCommitted};
  const std::vector phantom{ReadUncommitted, ReadCommitted, RepeatableRead};
  const std::vector all{ReadUncommitted, ReadCommitted, RepeatableRead, Snapshot};
  return {
      {"dirty write", "w1(x=11) w2(x=12) w2(y=22) w1(y=21) c1 c2"},
      {"aborted read", "w1(x=101) r2(x) a1 c2", dirty},
      {"intermediate read", "w1(x=101) r2(x) w1(x=11) c1 c2", dirty},
      {"circular flow", "w1(x=11) w2(y=22) r1(y) r2(x) c1 c2", dirty, ReadCommitted},
      {"non-repeatable read", "r1(x) w2(x=12) c2 r1(x) c1", unstable},
      {"lost update", "r1(x) r2(x) w1(x=11) c1 w2(x=12) c2", unstable},
      {"read skew", "r1(x) w2(x=12) w2(y=18) c2 r1(y) c1", unstable},
      {"vanished row", "scan1(1..9) delete2(2) c2 scan1(1..9) c1", unstable},
      {"predicate read skew", "r1(x) insert2(3=30) w2(x=12) c2 scan1(1..9) c1", unstable},
      {"phantom read", "scan1(3..9) insert2(3=30) c2 scan1(3..9) c1", phantom},
      {"double insert", "scan1(3) scan2(3) insert1(3=30) c1 insert2(3=31) c2", phantom},
      {"write skew",
       "r1(x) r1(y) r2(x) r2(y) w1(x=11) w2(y=21) c1 c2",
       {ReadUncommitted, ReadCommitted, Snapshot}},
      {"predicate write skew", "scan1(3..9) scan2(3..9) insert1(3=30) insert2(4=42) c1 c2", all},
      {"read-only anomaly", "scan1(1..9) insert2(3=30) c2 scan3(1..9) r3(x) c3 w1(x=0) c1", all}};
}

Finding check_anomaly(const Candidate& candidate, const Anomaly& anomaly) {
  const PlayedAnomaly played = play_anomaly(candidate, anomaly);
  const Criterion level = candidate.criterion();
  const bool allowed = std::ranges::count(anomaly.allowed_under, level) != 0;
  std::optional<std::string> fault = fault_in(level, played.schedule, played.outcome);
  if (!fault && played.shown && !allowed) fault = "it shows what its level forbids";
  if (!fault && !played.shown && allowed && sets_only_its_level(candidate))
    fault = fmt::format("it prevents what {} allows", level_name(level));
  if (!fault) return {1, std::nullopt};
  return {1, fmt::format("{}: {} in '{}'", candidate.name(), *fault, anomaly.schedule)};
}

std::string anomaly_table(const std::vector<ProtocolInfo>& protocols) {
  const std::vector<Anomaly> anomalies = known_anomalies();
  std::vector<std::string> lines{"| anomaly | schedule |", "| --- | --- |"};
  for (const Anomaly& anomaly : anomalies)
    lines.push_back(fmt::format("| {} | `{}` |", anomaly.name, anomaly.schedule));
  std::string legend;
  for (const auto& [column, names] : anomaly_columns(protocols)) {
    lines[0] += fmt::format(" {} |", level_name(column.level));
    lines[1] += " --- |";
    for (std::size_t row = 0; row < anomalies.size(); ++row)
      lines[row + 2] += column.shown[row] ? " **yes** |" : " no |";
    legend += fmt::format("- **{}**: {}\n", level_name(column.level), joined(names, ", "));
  }
  return joined(lines, "\n") + "\n\n" + legend;
}

}  // namespace locklab
