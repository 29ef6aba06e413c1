#pragma once

#include <cstdint>
#include <optional>

#include "engine/values/value_reader.h"
#include "engine/values/value_writer.h"
#include "sqlite/stack_switch.h"

namespace forklite::engine {

// Valid until the next beginMessage().
struct Answer : ValueReader {
  bool arrived = false;
};

// All that the engine knows of JavaScript: a place to send messages to, during one call.
class Host {
 public:
  virtual void beginMessage(ValueWriter& message) = 0;

  // Delivers the finished message. Returns false, and no answer, if JavaScript threw.
  virtual bool deliver(const ValueWriter& message, Answer& answer) = 0;

  // The way back from the fiber, if the engine is on one and functions can defer. A delivery can
  // then be made in steps: post(), forklite_leave(), and unless the answer has arrived, await().
  [[nodiscard]] forklite_stacks* stacks() const { return stacks_; }
  virtual void post(const ValueWriter& /*message*/, Answer& /*answer*/) {}
  virtual void await() {}

  // Follows a failed delivery. Attaches the exception to the call's reply and returns its index,
  // or nothing if JavaScript can no longer run.
  virtual std::optional<int32_t> takeException() = 0;

 protected:
  explicit Host(forklite_stacks* stacks = nullptr) : stacks_(stacks) {}
  ~Host() = default;

 private:
  forklite_stacks* stacks_;
};

}  // namespace forklite::engine
