#include "process/execution_context.h"

#include <cstdint>

#ifdef FORKLITE_HAS_JUMP
#include <sys/mman.h>
#elif defined(_WIN32)
#include "process/win32.h"
#endif
#ifdef FORKLITE_ASAN
#include <sanitizer/asan_interface.h>
#include <sanitizer/lsan_interface.h>
#elif defined(FORKLITE_TSAN)
#include <sanitizer/tsan_interface.h>
#endif

namespace forklite::process {

#ifdef FORKLITE_HAS_JUMP

namespace {

// More than any one function puts on the stack, and a multiple of every page size.
constexpr size_t kGuardBytes = size_t{256} << 10;

// With one, the processor would take the first return after a switch for an attack. Those that
// have no such thing do nothing for these instructions.
bool hasShadowStack() {
#ifdef __x86_64__
  uint64_t pointer = 0;
  asm volatile(".byte 0xf3, 0x48, 0x0f, 0x1e, 0xc8" : "+a"(pointer));  // RDSSPQ
  return pointer != 0;
#else
  register uint64_t features asm("x16") = 1;
  asm volatile("hint 40" : "+r"(features));  // CHKFEAT clears the bit of a guarded control stack.
  return features == 0;
#endif
}

}  // namespace

bool ExecutionContext::create(size_t stackBytes, Entry entry, void* argument) {
  if (hasShadowStack()) return false;
  // A page takes memory only once it has been used, and MAP_STACK keeps those small.
  void* mapping = mmap(nullptr, kGuardBytes + stackBytes, PROT_NONE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
  if (mapping == MAP_FAILED) return false;
  stack_ = static_cast<std::byte*>(mapping) + kGuardBytes;
  stackBytes_ = stackBytes;
  madvise(stack_, stackBytes, MADV_NOHUGEPAGE);
  entry_ = entry;
  argument_ = argument;
#ifdef __x86_64__
  // As after a call. The return address is zero, where a debugger stops.
  inside.stack = stack_ + stackBytes - sizeof(void*);
#else
  inside.stack = stack_ + stackBytes;
#endif
  inside.code = reinterpret_cast<void*>(begin);
#ifdef FORKLITE_ASAN
  __lsan_register_root_region(stack_, stackBytes_);
#elif defined(FORKLITE_TSAN)
  ownFiber_ = __tsan_create_fiber(0);
#endif
  return mprotect(stack_, stackBytes, PROT_READ | PROT_WRITE) == 0;
}

ExecutionContext::~ExecutionContext() {
  if (stack_ == nullptr) return;
#ifdef FORKLITE_ASAN
  __lsan_unregister_root_region(stack_, stackBytes_);
  // The frames that never returned have left their marks.
  __asan_unpoison_memory_region(stack_, stackBytes_);
#elif defined(FORKLITE_TSAN)
  __tsan_destroy_fiber(ownFiber_);
#endif
  munmap(stack_ - kGuardBytes, kGuardBytes + stackBytes_);
}

void ExecutionContext::begin(forklite_registers* /*from*/, forklite_registers* to) {
  // Those are the first member of its base.
  auto& context = static_cast<ExecutionContext&>(*reinterpret_cast<forklite_stacks*>(to));
#ifdef FORKLITE_ASAN
  __sanitizer_finish_switch_fiber(nullptr, &context.outsideStack_, &context.outsideBytes_);
#endif
  context.entry_(context.argument_);
  __builtin_trap();
}

[[gnu::noinline]] void ExecutionContext::enterByCall() {
#ifdef FORKLITE_ASAN
  void* fakeStack = nullptr;
  __sanitizer_start_switch_fiber(&fakeStack, stack_, stackBytes_);
#elif defined(FORKLITE_TSAN)
  outsideFiber_ = __tsan_get_current_fiber();
  __tsan_switch_to_fiber(ownFiber_, 0);
#endif
  forklite_jump(&outside, &inside);
#ifdef FORKLITE_ASAN
  __sanitizer_finish_switch_fiber(fakeStack, nullptr, nullptr);
#endif
}

[[gnu::noinline]] void ExecutionContext::leaveByCall(forklite_stacks* self) {
  auto& context = static_cast<ExecutionContext&>(*self);
#ifdef FORKLITE_ASAN
  void* fakeStack = nullptr;
  __sanitizer_start_switch_fiber(&fakeStack, context.outsideStack_, context.outsideBytes_);
#elif defined(FORKLITE_TSAN)
  __tsan_switch_to_fiber(context.outsideFiber_, 0);
#endif
  forklite_jump(&context.inside, &context.outside);
#ifdef FORKLITE_ASAN
  __sanitizer_finish_switch_fiber(fakeStack, &context.outsideStack_, &context.outsideBytes_);
#endif
}

#elif defined(_WIN32) && (defined(_M_X64) || defined(__x86_64__))

// The thread stays a fiber from then on, which changes nothing for its other code.
bool ExecutionContext::create(size_t stackBytes, Entry entry, void* argument) {
  if (!IsThreadAFiber() && ConvertThreadToFiber(nullptr) == nullptr) return false;
  ownFiber_ = CreateFiberEx(0, stackBytes, 0, entry, argument);
  return ownFiber_ != nullptr;
}

ExecutionContext::~ExecutionContext() {
  if (ownFiber_ != nullptr) DeleteFiber(ownFiber_);
}

void ExecutionContext::enterByCall() {
  outsideFiber_ = GetCurrentFiber();
  SwitchToFiber(ownFiber_);
}

void ExecutionContext::leaveByCall(forklite_stacks* self) {
  SwitchToFiber(static_cast<ExecutionContext*>(self)->outsideFiber_);
}

#else

// No switch has been run on any other platform.
bool ExecutionContext::create(size_t /*stackBytes*/, Entry /*entry*/, void* /*argument*/) {
  return false;
}
ExecutionContext::~ExecutionContext() = default;
void ExecutionContext::enterByCall() {}
void ExecutionContext::leaveByCall(forklite_stacks* /*self*/) {}

#endif

}  // namespace forklite::process
