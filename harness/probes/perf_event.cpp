#include "harness/probes/perf_event.h"

#include <linux/perf_event.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace locklab {
namespace {

enum class PerfScope : std::uint8_t { WithKernel, UserMode };

int open_event(const PerfEventSpec& spec, PerfScope scope) {
  perf_event_attr attributes{};
  attributes.size = sizeof(attributes);
  attributes.type = spec.type;
  attributes.config = spec.config;
  attributes.read_format = PERF_FORMAT_TOTAL_TIME_ENABLED | PERF_FORMAT_TOTAL_TIME_RUNNING;
  attributes.exclude_kernel = attributes.exclude_hv = scope == PerfScope::UserMode ? 1 : 0;
  const auto descriptor =
      static_cast<int>(syscall(SYS_perf_event_open, &attributes, 0, -1, -1, PERF_FLAG_FD_CLOEXEC));

  // Hundreds of workers must leave descriptors for the rest of the program.
  constexpr rlim_t kSpared = 64;
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  if (descriptor < 0 || static_cast<rlim_t>(descriptor) + kSpared < files.rlim_cur) {
    return descriptor;
  }
  close(descriptor);
  errno = EMFILE;
  return -1;
}

bool is_refusal(int error) { return error == EACCES || error == EPERM; }

std::string why_not_opened(int error) {
  if (is_refusal(error)) return "not permitted; see the sysctl kernel.perf_event_paranoid";
  if (error == ENOENT || error == EOPNOTSUPP || error == ENODEV) {
    return "this processor or virtual machine does not offer it";
  }
  if (error == EMFILE) return "the workers need more open files; raise ulimit -n";
  return "perf_event_open: " + std::generic_category().message(error);
}

}  // namespace

std::optional<double> scaled_count(const PerfReading& from, const PerfReading& to) {
  const auto count = static_cast<double>(to.count - from.count);
  const auto enabled = static_cast<double>(to.enabled - from.enabled);
  const auto running = static_cast<double>(to.running - from.running);
  if (running >= enabled) return count;
  if (running == 0) return std::nullopt;
  return count * enabled / running;
}

PerfEvent::PerfEvent(const PerfEventSpec& spec)
    : descriptor_(open_event(spec, PerfScope::WithKernel)) {
  using enum PerfEventSpec::InUserMode;
  // An event that happens only in the kernel would open in user mode, and always read 0.
  if (descriptor_ < 0 && is_refusal(errno) && spec.in_user_mode != Nothing) {
    if (spec.in_user_mode == ItsShare) note_ += ", user mode only";
    descriptor_ = open_event(spec, PerfScope::UserMode);
  }
  if (descriptor_ < 0) note_ = why_not_opened(errno);
}

PerfEvent::~PerfEvent() {
  if (descriptor_ >= 0) close(descriptor_);
}

std::optional<PerfReading> PerfEvent::read() const {
  PerfReading reading;
  if (descriptor_ < 0 || ::read(descriptor_, &reading, sizeof(reading)) != sizeof(reading)) {
    return std::nullopt;
  }
  return reading;
}

}  // namespace locklab
