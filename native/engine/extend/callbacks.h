#pragma once

#include <sqlite3.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>

#include "engine/failure.h"
#include "engine/host.h"
#include "engine/scoped_value.h"
#include "protocol.h"

namespace forklite::engine {

class Call;

using Arguments = std::span<sqlite3_value*>;

// The one boundary between SQLite's callbacks and JavaScript, for the length of one call.
//
// Aggregate records wait in a queue, which is delivered before any other event, so user code sees
// every call in SQLite's order. After the call's first failure no more user code runs, except
// through notify().
class Callbacks {
 public:
  Callbacks(Host& host, std::optional<Failure>& failure) : host_(host), failure_(failure) {}

  struct NoFields {
    void operator()(ValueWriter&) const {}
  };

  // Sends one event, whose fields `write` puts in the message. Returns the answer, or null.
  template <typename Write = NoFields>
  ValueReader* send(Event event, int32_t subject, Write write = {}) {
    if (!flush()) return nullptr;
    sendNow(event, subject, write);
    if (watched_ != nullptr) checkLimits();
    return failure_ ? nullptr : &answer_;
  }

  // send() in two halves, for a function that defers its result. That takes a host with stacks.
  [[nodiscard]] forklite_stacks* stacks() const { return host_.stacks(); }

  // These return false if the call has failed instead. The queue has to end with enqueueEnd().
  template <typename Write>
  bool post(Event event, int32_t subject, Write write) {
    if (!flush()) return false;
    host_.beginMessage(message_);
    write(message_);
    return postMessage(event, subject);
  }
  bool postQueue();

  ValueReader* collect() {
    if (!answer_.arrived) [[unlikely]]
      await();
    if (watched_ != nullptr) checkLimits();
    return failure_ ? nullptr : &answer_;
  }

  // send() from the middle of a B-tree or pager operation. Queued steps may use the connection,
  // so JavaScript only takes them out of the buffer, and makes the calls at the next flush().
  template <typename Write>
  ValueReader* interject(Event event, int32_t subject, Write write) {
    if (queued_) deliverQueue(Delivery::Hold);
    if (!failure_) sendNow(event, subject, write);
    return failure_ ? nullptr : &answer_;
  }

  // Tells JavaScript of something that it cannot prevent, even after a failure.
  template <typename Write = NoFields>
  void notify(Event event, int32_t subject, Write write = {}) {
    flush();
    const ScopedValue notifying(notifying_, true);
    sendNow(event, subject, write);
  }

  [[nodiscard]] bool notifying() const { return notifying_; }

  // Appends a record without arguments, and returns the message for its remaining fields.
  ValueWriter& enqueue(AggregateRecord record, int32_t invocation);

  // Appends a call of `step` or `inverse`. Returns false if the queue was full, and failed.
  bool enqueueCall(AggregateRecord record, int32_t invocation, Arguments arguments) {
    if (invocation != run_.invocation || record != run_.record) {
      startRun(record, invocation, arguments.size());
    }
    for (sqlite3_value* argument : arguments) message_.value(argument);
    ++run_.calls;
    const bool mayWait = message_.size() < kQueueBytes && ++queuedCalls_ < maxQueuedCalls_ &&
                         !message_.hasAttachments() && message_.complete() && !held_;
    return mayWait || flush();
  }

  // Asks for an invocation's last result, and releases it.
  void enqueueEnd(int32_t invocation);

  // Delivers the queue. Returns whether the call is still free of failures.
  bool flush() {
    if (queued_ || held_) deliverQueue(std::exchange(nextDelivery_, Delivery::Run));
    return !failure_;
  }

  // The answer to a queue that ended with AggregateRecord::Result.
  ValueReader& answer() { return answer_; }

  // While this names the call, its time-out and interrupts are looked at after each callback, and
  // the queue is kept to what JavaScript gets through in a moment.
  void watch(Call* call) {
    watched_ = call;
    if (call != nullptr && !std::exchange(wasWatched_, true)) maxQueuedCalls_ = 1;
  }

  // Whether JavaScript threw during this call, as opposed to SQLite failing by itself.
  [[nodiscard]] bool threw() const { return threw_; }

 private:
  static constexpr size_t kQueueBytes = size_t{16} << 10;
  static constexpr int32_t kQueueCalls = 2048;

  // Consecutive calls on one invocation share a record.
  struct Run {
    int32_t invocation = -1;
    AggregateRecord record = AggregateRecord::Step;
    int32_t calls = 0;
    size_t callsPosition = 0;
  };

  template <typename Write>
  void sendNow(Event event, int32_t subject, Write write) {
    host_.beginMessage(message_);
    write(message_);
    deliver(event, subject);
  }

  void deliver(Event event, int32_t subject) {
    if (finishMessage(event, subject) && !host_.deliver(message_, answer_)) failWithException();
  }

  bool postMessage(Event event, int32_t subject) {
    if (!finishMessage(event, subject)) return false;
    host_.post(message_, answer_);
    return true;
  }

  bool finishMessage(Event event, int32_t subject) {
    if (!message_.complete()) return failForValue(), false;
    message_.finish(subject << EventHead::kBits | static_cast<int32_t>(event));
    return true;
  }

  void startRun(AggregateRecord record, int32_t invocation, size_t arity);
  void endRun();
  void deliverQueue(Delivery delivery);
  void await();
  void checkLimits();
  void failForValue();
  void failWithException();

  Host& host_;
  std::optional<Failure>& failure_;
  ValueWriter message_;
  Answer answer_;
  Run run_;
  Call* watched_ = nullptr;
  int32_t records_ = 0;
  int32_t firstStarted_ = -1;  // The invocation that the first record starts, if it does.
  Delivery nextDelivery_ = Delivery::Run;
  int32_t queuedCalls_ = 0;
  int32_t maxQueuedCalls_ = kQueueCalls;
  bool wasWatched_ = false;
  bool queued_ = false;
  bool held_ = false;
  bool threw_ = false;
  bool notifying_ = false;
};

}  // namespace forklite::engine
