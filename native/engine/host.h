#pragma once

#include <cstdint>
#include <optional>

#include "engine/value_reader.h"
#include "engine/value_writer.h"

namespace forklite::engine {

// All that the engine knows of JavaScript: a place to send messages to, during one call.
class Host {
 public:
  virtual void beginMessage(ValueWriter& message) = 0;

  // Delivers the finished message. Returns false if JavaScript threw; otherwise `answer` is valid
  // until the next beginMessage().
  virtual bool deliver(const ValueWriter& message, ValueReader& answer) = 0;

  // Follows a failed delivery. Attaches the exception to the call's reply and returns its index,
  // or nothing if JavaScript can no longer run.
  virtual std::optional<int32_t> takeException() = 0;

 protected:
  ~Host() = default;
};

}  // namespace forklite::engine
