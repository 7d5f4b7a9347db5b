#include "workloads/trace/csv_rows.h"

#include <algorithm>
#include <array>

namespace locklab {
namespace {

// With the invisible characters that pasting and joining files leave behind.
std::string_view without_padding(std::string_view cell) {
  constexpr std::array<std::string_view, 6> kPadding{" ",      "\t",     "\u00A0",
                                                     "\u200B", "\uFEFF", "\x1A"};
  const auto is_plain = [](char c) { return c > ' ' && c <= '~'; };
  if (!cell.empty() && is_plain(cell.front()) && is_plain(cell.back())) return cell;
  for (std::size_t before = 0; before != cell.size();) {
    before = cell.size();
    for (const std::string_view pad : kPadding) {
      if (cell.starts_with(pad)) cell.remove_prefix(pad.size());
      if (cell.ends_with(pad)) cell.remove_suffix(pad.size());
    }
  }
  return cell;
}

}  // namespace

std::string_view CsvRows::take_plain() {
  std::size_t length = 0;
  while (length < rest_.size() && rest_[length] != separator_ && rest_[length] != '\n') ++length;
  const std::string_view cell = rest_.substr(0, length);
  rest_.remove_prefix(length);
  return without_padding(cell);
}

// From after the opening quote.
std::string CsvRows::take_quoted(CsvRow& row) {
  std::string cell;
  for (;;) {
    const std::size_t quote = rest_.find('"');
    if (quote == std::string_view::npos) {
      row.fault = "a quote opens and never closes";
      rest_ = {};
      return cell;
    }
    cell += rest_.substr(0, quote);
    rest_.remove_prefix(quote + 1);
    if (!rest_.starts_with('"')) break;
    cell += '"';
    rest_.remove_prefix(1);
  }
  line_ += static_cast<std::size_t>(std::ranges::count(cell, '\n'));
  if (!take_plain().empty()) row.fault = "text follows a closing quote; double a quote in a cell";
  return std::string(without_padding(cell));
}

CsvRow CsvRows::next() {
  CsvRow row{.line = line_};
  row.cells.reserve(8);
  for (bool more = true; more;) {
    while (separator_ == ' ' && rest_.starts_with(' ')) rest_.remove_prefix(1);
    const std::string_view start = rest_;
    const std::string_view plain = take_plain();
    if (plain.starts_with('"')) {
      rest_ = start.substr(start.find('"') + 1);
      row.cells.push_back(take_quoted(row));
    } else {
      row.cells.emplace_back(plain);
    }
    more = rest_.starts_with(separator_);
    if (!rest_.empty()) rest_.remove_prefix(1);
  }
  ++line_;
  while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
  return row;
}

}  // namespace locklab
