#include "engine/extend/callbacks.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "engine/connection.h"

namespace forklite::engine {

ValueWriter& Callbacks::enqueue(AggregateRecord record, int32_t invocation) {
  endRun();
  if (!std::exchange(queued_, true)) {
    host_.beginMessage(message_);
    records_ = 0;
    firstStarted_ = record == AggregateRecord::Start ? invocation : -1;
  }
  ++records_;
  message_.int32(static_cast<int32_t>(record));
  message_.int32(invocation);
  return message_;
}

void Callbacks::enqueueEnd(int32_t invocation) {
  if (records_ == 2 && firstStarted_ == invocation && run_.invocation == invocation &&
      run_.record == AggregateRecord::Step && !held_) {
    nextDelivery_ = Delivery::WholeGroup;
  } else {
    enqueue(AggregateRecord::Result, invocation);
    enqueue(AggregateRecord::Release, invocation);
  }
}

void Callbacks::startRun(AggregateRecord record, int32_t invocation, size_t arity) {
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
  const bool wasFull = std::exchange(queuedCalls_, 0) >= maxQueuedCalls_;
  if (watched_ == nullptr || !wasFull)
    return deliver(Event::Aggregates, static_cast<int32_t>(delivery));

  const auto start = Watchdog::Clock::now();
  deliver(Event::Aggregates, static_cast<int32_t>(delivery));
  const bool wasQuick = Watchdog::Clock::now() - start < std::chrono::milliseconds(1);
  maxQueuedCalls_ =
      std::clamp(wasQuick ? maxQueuedCalls_ * 2 : maxQueuedCalls_ / 2, 1, kQueueCalls);
  checkLimits();
}

bool Callbacks::postQueue() {
  endRun();
  queued_ = false;
  held_ = false;
  queuedCalls_ = 0;
  const auto delivery = static_cast<int32_t>(std::exchange(nextDelivery_, Delivery::Run));
  return postMessage(Event::Aggregates, delivery);
}

void Callbacks::await() {
  host_.await();
  if (!answer_.arrived) failWithException();
}

void Callbacks::checkLimits() {
  if (failure_ || notifying_ || watched_->ownSql()) return;
  // A write that SQLite did not expect to fail has to be undone as if JavaScript had thrown.
  threw_ |= !watched_->connection().watchdog().check(*watched_);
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
