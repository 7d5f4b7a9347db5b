// Splits decoded CSV text into rows: RFC 4180, with any separator and blanks around cells.
// If the separator is a space, a run of them counts as one.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace locklab {

struct CsvRow {
  std::size_t line = 0;            // where it starts
  std::vector<std::string> cells;  // trimmed, and without the empty ones at the end
  std::string_view fault;          // why the cells cannot be trusted, if they cannot
};

class CsvRows {
 public:
  CsvRows(std::string_view text, char separator, std::size_t first_line)
      : rest_(text), separator_(separator), line_(first_line) {}

  [[nodiscard]] bool done() const { return rest_.empty(); }
  [[nodiscard]] std::size_t bytes_left() const { return rest_.size(); }
  CsvRow next();

 private:
  std::string_view take_plain();
  std::string take_quoted(CsvRow& row);

  std::string_view rest_;
  char separator_;
  std::size_t line_;
};

}  // namespace locklab
