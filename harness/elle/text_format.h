// The text format of the checkers PolySI and Plume. Each line is one operation on a register, as
// r(key,value,session,transaction) or w(key,value,session,transaction).
//
// The transaction -1 stands for all that aborted. A key starts as 0, unless a committed transaction
// writes 0 to it.
#pragma once

#include <functional>
#include <string_view>

#include "harness/elle/reader.h"

namespace locklab::elle {

bool is_text_format(std::string_view text);

// Calls add(entry) with each transaction's completion, as Elle's format would have it, in the order
// of their first lines. Throws BadHistory.
void read_text_format(std::string_view text, const std::function<void(const Datum&)>& add);

}  // namespace locklab::elle
