// The steps on a schedule's table of rows: how they are written, and what they do to a plain map.
#pragma once

#include <optional>
#include <string>

#include "harness/schedule/cursor.h"
#include "harness/schedule/schedule.h"

namespace locklab {

// The kind of step that "scan", "insert" and "delete" name.
std::optional<StepKind> row_step_named(std::string_view word);
IndexKey read_row_key(Cursor& cursor);
// Reads what stands between the brackets: "1..9,limit=2" of a scan or a delete, "5=50" of an
// insert, or "5". A delete with a range becomes a DeleteRange.
void read_row_operands(Cursor& cursor, Step& step);

std::string row_step_text(const Step& step, const std::string& transaction);
// As in "{1=10,2=20}".
std::string rows_text(const ScannedRows& rows);

// Carries out the step as a lone transaction would, and returns what a scan finds.
ScannedRows apply_row_step(const Step& step, KeyedRows& rows);

}  // namespace locklab
