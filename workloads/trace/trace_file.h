// Reads a trace: a CSV file with a row for each operation, or what YCSB's basic database prints.
#pragma once

#include <string_view>

#include "workloads/trace/recorded_trace.h"
#include "workloads/workload_info.h"

namespace locklab {

// `text` is decoded. `columns` is "workload.columns", or empty for a file with a header. Throws
// BadTextFile, with the line and the cause, or BadSetting.
RecordedTrace parse_trace(std::string_view text, std::string_view file_name,
                          std::string_view columns = {}, const ReadingProgress& progress = {});

}  // namespace locklab
