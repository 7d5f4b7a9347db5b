// An experiment as its author wrote it: text that is not yet checked against any catalog.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace locklab {

struct Assignment {
  std::string key;
  std::vector<std::string> values;  // several make an axis of the sweep
  std::string origin;               // "FILE:LINE" or a flag, for messages
};

// Settings given together, in the order of writing: a file's top level, a case, or the flags.
using Overlay = std::vector<Assignment>;

struct Experiment {
  std::string name;  // a bundled experiment's name, or a file's name without its extension
  std::string title;
  std::string description;
  std::map<std::string, std::string> axis_titles;  // by the key of a setting or a metric
  Overlay settings;
  std::vector<Overlay> cases;  // each is laid over `settings` and swept by itself
};

// Reads TOML. `source` is the file's name. Throws BadInput.
Experiment parse_experiment(std::string_view text, const std::string& source);

// Reads the file of that name if there is one, or else the bundled experiment. A YCSB property
// file is an experiment that runs it.
// Throws BadInput or BadTextFile.
Experiment load_experiment(const std::string& file_or_name);

}  // namespace locklab
