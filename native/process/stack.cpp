#include "process/stack.h"

#include <algorithm>
#include <cstddef>

#ifdef _WIN32
#include "process/win32.h"
#else
#include <pthread.h>
#include <sys/resource.h>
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

#ifndef _WIN32
// Empty if it has the usual 8 MiB, of which JavaScript may use only one. Otherwise it is taken to
// start about here: glibc would read /proc to tell, and musl gives only the part that has been
// used.
[[maybe_unused]] Extent mainStack() {
  struct rlimit limit{};
  if (getrlimit(RLIMIT_STACK, &limit) != 0 || limit.rlim_cur >= (7 << 20)) return {};
  const auto bytes = static_cast<uintptr_t>(limit.rlim_cur);
  return {stackPosition() - bytes, bytes};
}
#endif

Extent currentStack() {
#if defined(_WIN32)
  ULONG_PTR low = 0;
  ULONG_PTR high = 0;
  GetCurrentThreadStackLimits(&low, &high);
  return {low, high - low};
#elif defined(__APPLE__)
  if (pthread_main_np() != 0) return mainStack();
  const size_t bytes = pthread_get_stacksize_np(pthread_self());
  return {reinterpret_cast<uintptr_t>(pthread_get_stackaddr_np(pthread_self())) - bytes, bytes};
#elif defined(__linux__)
  if (syscall(SYS_gettid) == getpid()) return mainStack();
  pthread_attr_t attributes;
  if (pthread_getattr_np(pthread_self(), &attributes) != 0) return {};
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
