#pragma once

#include <cstdint>

#ifdef _MSC_VER
#include <intrin.h>
#endif

namespace forklite::process {

// A LIKE pattern of the greatest length takes 3 MiB to match, in an optimised build.
constexpr uintptr_t kDeepestSqlBytes = uintptr_t{5} << 20;

// About where the caller's frame is.
inline uintptr_t stackPosition() {
#ifdef _MSC_VER
  return reinterpret_cast<uintptr_t>(_AddressOfReturnAddress());
#else
  return reinterpret_cast<uintptr_t>(__builtin_frame_address(0));
#endif
}

// The end of a thread's stack, which is kept for SQLite.
//
// SQLite recurses through expressions, triggers and patterns without looking at the stack, and Node
// lets a worker's JavaScript use all but 192 KiB of it. Both tests are false on any other stack.
class StackReserve {
 public:
  // For the calling thread. The reserve is empty if the system cannot say where its stack is.
  StackReserve();

  // Whether some SQL would not fit, so that it had better run on a fiber.
  [[nodiscard]] bool isShort() const { return stackPosition() - bottom_ < kDeepestSqlBytes; }

  // Whether even ordinary SQL might not, so that it must not run here.
  [[nodiscard]] bool reached() const { return stackPosition() - bottom_ < bytes_; }

 private:
  uintptr_t bottom_ = 0;
  uintptr_t bytes_ = 0;
};

}  // namespace forklite::process
