#include "harness/cli/progress.h"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "harness/cli/console.h"

namespace locklab {
namespace {

constexpr std::string_view kEraseLine = "\r\x1B[K";

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

void show(const std::string& line) {
  // A line that wraps could not be erased.
  print_status(fmt::format("{}{:.{}}", kEraseLine, line, terminal_width() - 1));
}

}  // namespace

Progress::Progress() : on_terminal_(isatty(STDERR_FILENO) != 0) {}

void Progress::start(const Run& run) {
  shown_ = run.number;
  last_line_ = Clock::now();
  if (on_terminal_) return update(run, 0);
  print_note(heading(run) + time_left());
}

void Progress::update(const Run& run, double fraction_done) {
  const double fraction = std::clamp(fraction_done, 0.0, 1.0);
  total_done_ += fraction - std::exchange(done_[run.number], fraction);
  if (!on_terminal_ || (run.number != shown_ && done_[shown_] < 1)) return;
  show(fmt::format("{}: {:.0f}%{}", heading(run), 100 * fraction, time_left()));
}

void Progress::update_loading(const Run& run, double fraction_loaded) {
  const std::string line = fmt::format("{}: loading, {:.0f}%", heading(run), 100 * fraction_loaded);
  if (on_terminal_) return show(line);
  if (Clock::now() - last_line_ < std::chrono::seconds(2)) return;
  last_line_ = Clock::now();
  print_note(line);
}

void Progress::clear() const {
  if (on_terminal_) print_status(kEraseLine);
}

std::string Progress::heading(const Run& run) const {
  return fmt::format("[{}/{}] {}", run.number + 1, done_.size(), run.name);
}

// Takes all runs to be equally long.
std::string Progress::time_left() const {
  const double seconds = std::chrono::duration<double>(Clock::now() - start_).count();
  if (total_done_ <= 0 || seconds < 1) return {};
  const double left =
      seconds / total_done_ * std::max(static_cast<double>(done_.size()) - total_done_, 0.0);
  if (left < 120) return fmt::format(" (about {:.0f} s left)", std::ceil(left));
  return fmt::format(" (about {:.0f} min left)", left / 60);
}

}  // namespace locklab
