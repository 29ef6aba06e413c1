#pragma once

#include <cstddef>

#include "sqlite/stack_switch.h"

namespace forklite::process {

// A second stack and the way to it: all of a fiber that depends on the platform. Linux switches
// with a few instructions of ours, and Windows with its own fibers. forklite_leave() is the way
// back.
class ExecutionContext : public forklite_stacks {
 public:
  using Entry = void (*)(void*);

  ExecutionContext() : forklite_stacks{.inside = {}, .outside = {}, .leave = leaveByCall} {}
  ~ExecutionContext();
  ExecutionContext(const ExecutionContext&) = delete;
  ExecutionContext& operator=(const ExecutionContext&) = delete;

  // Makes a stack that ends in a guard. The first enter() calls `entry`, which must never return.
  // Returns false if there can be none.
  bool create(size_t stackBytes, Entry entry, void* argument);

  FORKLITE_INLINE void enter() {
#ifdef FORKLITE_JUMPS_INLINE
    forklite_jump(&outside, &inside);
#else
    enterByCall();
#endif
  }

 private:
  void enterByCall();
  static void leaveByCall(forklite_stacks* self);

#ifdef FORKLITE_HAS_JUMP
  static void begin(forklite_registers* from, forklite_registers* to);

  Entry entry_ = nullptr;
  void* argument_ = nullptr;
  std::byte* stack_ = nullptr;  // Its lowest address.
  size_t stackBytes_ = 0;
#endif
#ifdef FORKLITE_ASAN
  const void* outsideStack_ = nullptr;
  size_t outsideBytes_ = 0;
#endif
  // As Windows or ThreadSanitizer knows them.
  [[maybe_unused]] void* ownFiber_ = nullptr;
  [[maybe_unused]] void* outsideFiber_ = nullptr;
};

}  // namespace forklite::process
