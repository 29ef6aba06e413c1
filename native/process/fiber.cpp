#include "process/fiber.h"

#include <new>
#include <utility>

namespace forklite::process {

std::unique_ptr<Fiber> Fiber::create() {
  std::unique_ptr<Fiber> fiber(new (std::nothrow) Fiber);
  if (!fiber || !fiber->context_.create(kStackBytes, run, fiber.get())) return nullptr;
  return fiber;
}

// At the start of the stack there is no suspended work to return to, so this never returns.
void Fiber::run(void* self) {
  auto& fiber = *static_cast<Fiber*>(self);
  fiber.top_ = stackPosition();
  fiber.runNested();
}

void Fiber::runNested() {
  do {
    std::exchange(body_, nullptr)(argument_);
    beginSuspending();
    forklite_leave(stacks());
  } while (body_ != nullptr);
}

}  // namespace forklite::process
