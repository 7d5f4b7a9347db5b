#include "runtime/base/memory.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <new>

namespace locklab {

constexpr std::size_t kHugePage = std::size_t{2} << 20U;

void advise_huge_pages(void* block, std::size_t bytes) {
  if (std::align(kHugePage, kHugePage, block, bytes) == nullptr) return;
  madvise(block, bytes - bytes % kHugePage, MADV_HUGEPAGE);
}

std::optional<std::size_t> address_space_limit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return std::nullopt;
  return limit.rlim_cur;
}

std::optional<std::size_t> address_space_left() {
  const std::optional<std::size_t> limit = address_space_limit();
  if (!limit) return std::nullopt;
  std::size_t mapped = 0;
  std::ifstream("/proc/self/statm") >> mapped;
  return *limit - std::min(*limit, mapped * sysconf(_SC_PAGESIZE));
}

// Even a small block is mapped: one from the heap has been touched, and so has its node already.
Memory allocate_zeroed(std::size_t words) {
  const std::size_t bytes = std::max<std::size_t>(words, 1) * sizeof(Word);
  const bool huge = bytes >= kHugePage;
  const std::size_t mapped = bytes + (huge ? kHugePage : 0);
  void* mapping = mmap(nullptr, mapped, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (mapping == MAP_FAILED) throw std::bad_alloc();
  void* block = mapping;
  std::size_t space = mapped;
  if (huge) std::align(kHugePage, bytes, block, space);
  advise_huge_pages(block, bytes);
  return {static_cast<Word*>(block), [=](Word* /*start*/) { munmap(mapping, mapped); }};
}

}  // namespace locklab
