#include "process/stack.h"

#include <algorithm>
#include <cstddef>

#ifdef _WIN32
#include "process/win32.h"
#else
#include <pthread.h>
#include <unistd.h>
#endif
#ifdef __linux__
#include <sys/syscall.h>
#endif

namespace forklite::process {
namespace {

// The deepest expression takes under 0.5 MiB to compile, and the longest chain of triggers under 2.
constexpr uintptr_t kReserveBytes = uintptr_t{2} << 20;

struct Extent {
  uintptr_t bottom = 0;
  uintptr_t bytes = 0;
};

// Empty for a Unix main thread, of whose 8 MiB JavaScript may use only one. To find that stack,
// glibc would read /proc, and musl would give only the part that has been used so far.
Extent currentStack() {
#if defined(_WIN32)
  ULONG_PTR low = 0;
  ULONG_PTR high = 0;
  GetCurrentThreadStackLimits(&low, &high);
  return {low, high - low};
#elif defined(__APPLE__)
  if (pthread_main_np() != 0) return {};
  const size_t bytes = pthread_get_stacksize_np(pthread_self());
  return {reinterpret_cast<uintptr_t>(pthread_get_stackaddr_np(pthread_self())) - bytes, bytes};
#elif defined(__linux__)
  pthread_attr_t attributes;
  if (syscall(SYS_gettid) == getpid() || pthread_getattr_np(pthread_self(), &attributes) != 0) {
    return {};
  }
  void* bottom = nullptr;
  size_t bytes = 0;
  pthread_attr_getstack(&attributes, &bottom, &bytes);
  pthread_attr_destroy(&attributes);
  return {reinterpret_cast<uintptr_t>(bottom), bytes};
#else
  return {};
#endif
}

}  // namespace

StackReserve::StackReserve() {
  const Extent stack = currentStack();
  bottom_ = stack.bottom;
  // A worker that was given a small stack must still be able to run ordinary SQL.
  bytes_ = std::min<uintptr_t>(kReserveBytes, stack.bytes / 2);
}

}  // namespace forklite::process
