#pragma once

#include <cstdint>

#ifdef _MSC_VER
#include <intrin.h>
#endif

namespace forklite::process {

// The end of a thread's stack, which is kept for SQLite.
//
// SQLite recurses through expressions and triggers without looking at the stack, and Node lets a
// worker's JavaScript use all but 192 KiB of it. So no call may begin inside the reserve.
class StackReserve {
 public:
  // For the calling thread. The reserve is empty if the system cannot say where its stack is.
  StackReserve();

  [[nodiscard]] bool reached() const {
#ifdef _MSC_VER
    const auto here = reinterpret_cast<uintptr_t>(_AddressOfReturnAddress());
#else
    const auto here = reinterpret_cast<uintptr_t>(__builtin_frame_address(0));
#endif
    // False on any other stack, such as a coroutine's.
    return here - bottom_ < bytes_;
  }

 private:
  uintptr_t bottom_ = 0;
  uintptr_t bytes_ = 0;
};

}  // namespace forklite::process
