#include "runtime/engine/context.h"

// boost::context::fiber hides its first and last switch, and the sanitizers must hear of both.
#include <algorithm>
#include <boost/context/detail/fcontext.hpp>
#include <boost/context/protected_fixedsize_stack.hpp>
#include <exception>
#include <utility>

#include "locklab/types.h"
#include "runtime/base/prefetch.h"
#include "runtime/base/sanitizers.h"

// Valgrind takes a switch between two stacks that lie close together for a huge frame, unless it
// has been told of them.
#if __has_include(<valgrind/valgrind.h>)
#include <valgrind/valgrind.h>
#define LOCKLAB_VALGRIND
#endif
#ifdef LOCKLAB_ASAN
#include <sanitizer/asan_interface.h>
#endif
#ifdef LOCKLAB_TSAN
#include <sanitizer/tsan_interface.h>

// Boost.Lockfree reads recycled nodes on purpose, and discards what it read by a tag.
extern "C" const char* __tsan_default_suppressions() { return "race:boost::lockfree\n"; }
#endif

namespace locklab {
namespace {

namespace fcontext = boost::context::detail;

constexpr std::size_t kStackBytes = std::size_t{256} << 10U;

struct Cancelled {};

// Stacks end on page boundaries. If all their frames began there, they would compete for the same
// few sets of each cache.
std::byte* top_of(StackPool::Stack stack, std::size_t number) {
  constexpr std::size_t kOffsets = 48;
  return stack.data() + stack.size() - number % kOffsets * kCacheLine;
}

}  // namespace

StackPool::~StackPool() {
  for (const Stack stack : spare_) {
    boost::context::stack_context mapping{.size = stack.size(), .sp = stack.data() + stack.size()};
    boost::context::protected_fixedsize_stack().deallocate(mapping);
  }
}

StackPool::Stack StackPool::take() {
  if (spare_.empty()) {
    const auto mapping = boost::context::protected_fixedsize_stack(kStackBytes).allocate();
    return {static_cast<std::byte*>(mapping.sp) - mapping.size, mapping.size};
  }
  const Stack stack = spare_.back();
  spare_.pop_back();
  return stack;
}

struct Context::Entry {
  static void run(fcontext::transfer_t from) {
    Context& self = *static_cast<Context*>(from.data);
    self.other_side_ = from.fctx;
#ifdef LOCKLAB_ASAN
    __sanitizer_finish_switch_fiber(nullptr, &self.caller_stack_, &self.caller_stack_size_);
#endif
    try {
      self.body_();
    } catch (const Cancelled&) {
      self.failure_ = nullptr;
    } catch (...) {
      self.failure_ = std::current_exception();
    }
    self.finished_ = true;
    self.leave();
  }
};

Context::Context(StackPool& stacks, std::size_t number, std::function<void()> body)
    : stacks_(stacks),
      stack_(stacks.take()),
      body_(std::move(body)),
      other_side_(fcontext::make_fcontext(top_of(stack_, number), kStackBytes, Entry::run)) {
#ifdef LOCKLAB_TSAN
  sanitizer_fiber_ = __tsan_create_fiber(0);
#endif
#ifdef LOCKLAB_VALGRIND
  valgrind_stack_ = VALGRIND_STACK_REGISTER(&stack_.front(), &stack_.back());
#endif
}

Context::~Context() {
  unwind();
#ifdef LOCKLAB_VALGRIND
  VALGRIND_STACK_DEREGISTER(valgrind_stack_);
#endif
#ifdef LOCKLAB_TSAN
  __tsan_destroy_fiber(sanitizer_fiber_);
#endif
#ifdef LOCKLAB_ASAN
  // The outermost frames never return, so their red zones would outlive them.
  __asan_unpoison_memory_region(stack_.last(8192).data(), 8192);
#endif
  stacks_.give_back(stack_);
}

void Context::unwind() {
  if (!std::exchange(cancelled_, true) && started_ && !finished_) enter();
}

void Context::resume() {
  started_ = true;
  enter();
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

// It stays within the stack, since a prefetch of the guard page beyond would walk the page tables.
void Context::prefetch() const {
  constexpr std::ptrdiff_t kBytesOfAWait = 12 * kCacheLine;
  const auto* frames = static_cast<const std::byte*>(other_side_);
  const std::ptrdiff_t bytes = std::min(kBytesOfAWait, stack_.data() + stack_.size() - frames);
  for (std::ptrdiff_t offset = 0; offset < bytes; offset += kCacheLine)
    prefetch_line(frames + offset);
}

void Context::suspend() {
  leave();
  if (cancelled_) throw Cancelled{};
}

void Context::enter() {
#ifdef LOCKLAB_ASAN
  void* callers_fake_stack = nullptr;
  __sanitizer_start_switch_fiber(&callers_fake_stack, stack_.data(), stack_.size());
#endif
  void* const target = other_side_;
#ifdef LOCKLAB_TSAN
  void* const caller = __tsan_get_current_fiber();
  __tsan_switch_to_fiber(sanitizer_fiber_, 0);
#endif
  void* const suspended = fcontext::jump_fcontext(target, this).fctx;
#ifdef LOCKLAB_TSAN
  __tsan_switch_to_fiber(caller, 0);
#endif
#ifdef LOCKLAB_ASAN
  __sanitizer_finish_switch_fiber(callers_fake_stack, nullptr, nullptr);
#endif
  other_side_ = suspended;
}

void Context::leave() {
#ifdef LOCKLAB_ASAN
  __sanitizer_start_switch_fiber(finished_ ? nullptr : &fake_stack_, caller_stack_,
                                 caller_stack_size_);
#endif
  other_side_ = fcontext::jump_fcontext(other_side_, nullptr).fctx;
#ifdef LOCKLAB_ASAN
  __sanitizer_finish_switch_fiber(fake_stack_, &caller_stack_, &caller_stack_size_);
#endif
}

}  // namespace locklab
