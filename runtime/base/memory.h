// A zeroed, cache-aligned block; on huge pages if it is large and the kernel allows.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>

#include "locklab/types.h"

namespace locklab {

using Memory = std::unique_ptr<Word, std::function<void(Word*)>>;

// What `ulimit -v` allows the process to map, in all and from now on; absent if there is no limit.
std::optional<std::size_t> address_space_limit();
std::optional<std::size_t> address_space_left();

// The block takes physical memory only where it is touched. Throws std::bad_alloc.
Memory allocate_zeroed(std::size_t words);

// Asks for huge pages under a block that has not been touched yet. A refusal only costs speed.
void advise_huge_pages(void* block, std::size_t bytes);

}  // namespace locklab
