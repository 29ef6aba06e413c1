#include "engine/callbacks.h"

namespace forklite::engine {

ValueWriter& Callbacks::enqueue(Record record, int32_t invocation) {
  endRun();
  if (!queued_) host_.beginMessage(message_);
  queued_ = true;
  message_.int32(static_cast<int32_t>(record));
  message_.int32(invocation);
  return message_;
}

void Callbacks::startRun(Record record, int32_t invocation, size_t arity) {
  enqueue(record, invocation).int32(static_cast<int32_t>(arity));
  run_ = {.invocation = invocation, .record = record, .callsPosition = message_.reserve()};
}

void Callbacks::endRun() {
  if (run_.invocation >= 0) message_.patch(run_.callsPosition, run_.calls);
  run_ = {};
}

void Callbacks::deliverQueue(Delivery delivery) {
  if (!queued_) host_.beginMessage(message_);
  endRun();
  queued_ = false;
  held_ = delivery == Delivery::Hold;
  deliver(Event::Aggregates, static_cast<int32_t>(delivery));
}

void Callbacks::failForValue() {
  threw_ = true;
  if (!failure_) failure_ = message_.problem();
}

void Callbacks::failWithException() {
  threw_ = true;
  const std::optional<int32_t> exception = host_.takeException();
  if (!failure_) {
    failure_ = {.code = SQLITE_ABORT,
                .message = "JavaScript stopped running during a callback",
                .exception = exception};
  }
}

}  // namespace forklite::engine
