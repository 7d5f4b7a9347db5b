#include "harness/probes/allocator.h"

#include <dlfcn.h>

#include <cstddef>

namespace locklab {
namespace {

// Returns whether it worked.
bool control_allocator(const char* name, std::uint64_t* out, std::uint64_t* in) {
  using Mallctl = int (*)(const char*, void*, std::size_t*, void*, std::size_t);
  static const auto mallctl = reinterpret_cast<Mallctl>(dlsym(RTLD_DEFAULT, "mallctl"));
  std::size_t size = sizeof(std::uint64_t);
  return mallctl != nullptr &&
         mallctl(name, out, out == nullptr ? nullptr : &size, in, in == nullptr ? 0 : size) == 0;
}

}  // namespace

std::optional<std::uint64_t> allocator_statistic(const char* name) {
  std::uint64_t value = 1;
  // The totals are a snapshot, which a write to "epoch" renews.
  if (std::string_view(name).starts_with("stats.")) control_allocator("epoch", nullptr, &value);
  if (!control_allocator(name, &value, nullptr)) return std::nullopt;
  return value;
}

void purge_allocator() {
  control_allocator("arena.4096.purge", nullptr, nullptr);  // 4096 stands for all arenas
}

}  // namespace locklab
