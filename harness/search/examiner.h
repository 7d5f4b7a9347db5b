// Makes one run as a user would, through a locklab program's command line, and says whether
// anything was wrong with it.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <string>

#include "harness/config/catalog.h"
#include "harness/search/subprocess.h"

namespace locklab {

enum class RunVerdict : std::uint8_t {
  Right,
  Cured,    // it livelocked, said so, and was right with the setting that it named
  Endless,  // it said that all its transactions roll back
  Slow,     // it was still completing transactions at its time limit, and obeyed the signal
  Refused,  // the program does not accept the settings

  // The rest are faults.
  Crash,
  Hang,  // it ignored its watchdog and a signal
  Stall,
  Unverified,
  BrokenLaw,
  Unrepeatable,  // a second deterministic run gave other figures
};
inline constexpr std::array<std::string_view, 11> kRunVerdictNames{
    "right", "cured livelock", "endless",          "slow",       "refused",     "crash",
    "hang",  "stall",          "failed its check", "broken law", "unrepeatable"};

struct Examination {
  RunVerdict verdict{};
  std::string evidence{};  // of a fault; its first line says what kind of fault it is

  [[nodiscard]] bool is_fault() const { return verdict >= RunVerdict::Crash; }
  // The verdict and the first line of the evidence, without its numbers.
  [[nodiscard]] std::string symptom() const;
};

// Not thread-safe: give each thread an examiner with a folder of its own.
class Examiner {
 public:
  // It writes results to `folder`, and removes that after each run.
  Examiner(const Catalog& catalog, std::filesystem::path program, std::filesystem::path folder);

  // REQUIRES: resolve() accepts the settings.
  [[nodiscard]] Examination examine(const Settings& given) const;

 private:
  [[nodiscard]] ProcessEnd run(Settings given, Duration watchdog) const;
  [[nodiscard]] Examination examine_within(Settings given, Duration watchdog) const;
  [[nodiscard]] Examination judge(const Settings& given, Duration watchdog,
                                  const ProcessEnd& end) const;
  [[nodiscard]] Examination judge_result(const Settings& given, Duration watchdog,
                                         const std::string& line) const;

  const Catalog& catalog_;
  std::vector<SettingSpec> specs_ = catalog_.settings();
  std::filesystem::path program_;
  std::filesystem::path folder_;
};

// The command that makes the run, for a POSIX shell.
std::string run_command_text(std::string_view program, const Settings& given);

}  // namespace locklab
