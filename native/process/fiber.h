#pragma once

#include <cstdint>
#include <memory>

#include "process/execution_context.h"
#include "process/stack.h"

namespace forklite::process {

// A second stack for one thread, whose work can stop and go on later. See adr/0011-fiber.md.
//
// Work that starts while other work is suspended runs deeper on the same stack, and so has to
// finish first. Work that is never resumed just stays there, as it does in a forked child.
class Fiber {
 public:
  using Body = void (*)(void*);

  // Null if this platform or process cannot switch stacks, or has no room for one.
  static std::unique_ptr<Fiber> create();

  Fiber(const Fiber&) = delete;
  Fiber& operator=(const Fiber&) = delete;

  // Whether the work that is suspended has left enough of the stack for any SQL.
  [[nodiscard]] bool hasRoom() const { return top_ - position_ < kStackBytes / 2; }

  // From the thread's own stack. Both return when the work suspends itself or ends.
  FORKLITE_INLINE void start(Body body, void* argument) {
    body_ = body;
    argument_ = argument;
    resume();
  }
  FORKLITE_INLINE void resume() { context_.enter(); }

  // For suspended work that will never be resumed. The fiber goes on to wait deeper, where the next
  // start() needs nothing of that work.
  void abandon() {
    start([](void* /*argument*/) {}, nullptr);
  }

  // From the work. Suspending has three steps, which need not come from one function:
  // beginSuspending(), forklite_leave(stacks()) and endSuspending(). The last is needed only if
  // start() has been called.
  forklite_stacks* stacks() { return &context_; }
  void beginSuspending() { position_ = stackPosition(); }
  void endSuspending() {
    if (body_ != nullptr) runNested();
  }

 private:
  // Half is for suspended calls, each of which takes a few KiB.
  static constexpr uintptr_t kStackBytes = 4 * kDeepestSqlBytes;

  Fiber() = default;

  static void run(void* self);
  void runNested();

  ExecutionContext context_;
  Body body_ = nullptr;  // Until it has started.
  void* argument_ = nullptr;
  uintptr_t top_ = 0;
  uintptr_t position_ = 0;
};

}  // namespace forklite::process
