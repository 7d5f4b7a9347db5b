#include "harness/schedule/row_steps.h"

#include <fmt/format.h>

#include <algorithm>

namespace locklab {
namespace {

void read_scan_operands(Cursor& cursor, RowOperands& scan) {
  if (cursor.accept('.')) {
    cursor.expect('.', "and the scan's last key, as in scan1(1..9)");
    scan.keys.high = read_row_key(cursor);
  }
  if (scan.keys.low > scan.keys.high) {
    std::swap(scan.keys.low, scan.keys.high);
    scan.direction = Direction::Descending;
  }
  if (!cursor.accept(',')) return;
  cursor.skip();
  const std::size_t start = cursor.position();
  const bool named = cursor.lower_case_letters() == "limit" && cursor.accept('=');
  const Value limit = named ? cursor.value() : 0;
  if (limit < 1)
    cursor.fail(start, "expected a limit of one row or more, as in scan1(1..9,limit=2)");
  scan.limit = limit;
}

}  // namespace

std::optional<StepKind> row_step_named(std::string_view word) {
  if (word == "scan") return StepKind::Scan;
  if (word == "insert") return StepKind::Insert;
  return word == "delete" ? std::optional(StepKind::Delete) : std::nullopt;
}

IndexKey read_row_key(Cursor& cursor) {
  cursor.skip();
  if (!cursor.sees("0123456789"))
    cursor.fail(cursor.position(), "expected a row's key, which is a whole number from 0");
  return cursor.value();
}

void read_row_operands(Cursor& cursor, Step& step) {
  step.rows.keys.low = step.rows.keys.high = read_row_key(cursor);
  if (step.kind == StepKind::Delete && Cursor(cursor).accept('.'))
    step.kind = StepKind::DeleteRange;
  if (step.scans()) read_scan_operands(cursor, step.rows);
  if (step.kind != StepKind::Insert) return;
  step.has_own_value = !cursor.accept('=') && !cursor.accept(',');
  if (!step.has_own_value) step.value = cursor.value();
}

std::string row_step_text(const Step& step, const std::string& transaction) {
  const auto [low, high] = step.rows.keys;
  if (step.kind == StepKind::Insert)
    return fmt::format("insert{}({}={})", transaction, low, step.value);
  if (step.kind == StepKind::Delete) return fmt::format("delete{}({})", transaction, low);
  const bool ascending = step.rows.direction == Direction::Ascending;
  const bool deletes = step.kind == StepKind::DeleteRange;
  std::string text =
      fmt::format("{}{}({}", deletes ? "delete" : "scan", transaction, ascending ? low : high);
  if (low != high || deletes) text += fmt::format("..{}", ascending ? high : low);
  if (step.rows.limit) text += fmt::format(",limit={}", *step.rows.limit);
  return text + ")";
}

std::string rows_text(const ScannedRows& rows) {
  std::string text;
  for (const auto& [key, value] : rows)
    text += fmt::format("{}{}={}", text.empty() ? "" : ",", key, value);
  return "{" + text + "}";
}

ScannedRows apply_row_step(const Step& step, KeyedRows& rows) {
  const KeyRange keys = step.rows.keys;
  if (step.kind == StepKind::Insert) rows[keys.low] = step.value;
  if (step.kind == StepKind::Delete) rows.erase(keys.low);
  if (!step.scans()) return {};
  ScannedRows found(rows.lower_bound(keys.low), rows.upper_bound(keys.high));
  if (step.rows.direction == Direction::Descending) std::reverse(found.begin(), found.end());
  found.resize(std::min(found.size(), step.rows.limit.value_or(found.size())));
  if (step.kind == StepKind::DeleteRange) {
    for (const auto& [key, value] : found) rows.erase(key);
  }
  return found;
}

}  // namespace locklab
