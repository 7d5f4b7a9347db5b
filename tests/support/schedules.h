// Plays a schedule and sums up its outcome in one line, such as "1:C~0,4 2:A | 1 | x=3":
// T1 committed, waited (~) and read 0 and 4; T2 aborted; the commit order; the final values.
#pragma once

#include <fmt/format.h>

#include <array>
#include <string>

#include "harness/schedule/director.h"
#include "harness/schedule/row_steps.h"
#include "tests/support/candidates.h"

namespace locklab {

inline Outcome outcome_of(const std::string& protocol, const Schedule& schedule,
                          const Settings& settings = {}, Casting casting = Casting::Fresh) {
  Stage stage(candidate_named(protocol).protocol, settings, schedule, schedule.transactions.size());
  return play(stage, schedule, Tracing::On, casting);
}

inline std::string summary_of(const Schedule& schedule, const Outcome& outcome) {
  constexpr std::array kFates = {"active", "W", "P", "C", "A"};
  std::string text;
  for (std::size_t index = 0; index < schedule.transactions.size(); ++index) {
    const TransactionOutcome& each = outcome.transactions[index];
    text += schedule.transactions[index] + ":" + kFates[raw(each.fate)] + (each.waited ? "~" : "");
    for (std::size_t read = 0; read < each.reads.size(); ++read) {
      text += fmt::format("{}{}", read == 0 ? "" : ",", each.reads[read]);
    }
    for (const ScannedRows& rows : each.scans) text += rows_text(rows);
    text += " ";
  }
  text += "|";
  for (const std::size_t index : outcome.commit_order) text += " " + schedule.transactions[index];
  text += " |";
  for (std::size_t item = 0; item < schedule.items.size(); ++item) {
    text +=
        fmt::format(" {}={}", schedule.items[item].name, item_text(schedule, outcome.final, item));
  }
  if (schedule.rows)
    text += " " + rows_text({outcome.final_rows.begin(), outcome.final_rows.end()});
  return outcome.leftover ? text + " | " + *outcome.leftover : text;
}

inline std::string played(const std::string& protocol, const std::string& text,
                          const Settings& settings = {}, Casting casting = Casting::Fresh) {
  const Schedule schedule = parse_schedule(text);
  return summary_of(schedule, outcome_of(protocol, schedule, settings, casting));
}

}  // namespace locklab
