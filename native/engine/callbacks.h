#pragma once

#include <sqlite3.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "engine/failure.h"
#include "engine/host.h"
#include "engine/protocol.h"

namespace forklite::engine {

using Arguments = std::span<sqlite3_value*>;

// The one boundary between SQLite's callbacks and JavaScript, for the length of one call.
//
// Aggregate records wait in a queue, which is delivered before any other event, so user code sees
// every call in SQLite's order. After the call's first failure no more user code runs, except to
// clean up.
class Callbacks {
 public:
  Callbacks(Host& host, std::optional<Failure>& failure) : host_(host), failure_(failure) {}

  // Sends one event, whose fields `write` puts in the message. Returns the answer, or null.
  template <typename Write>
  ValueReader* send(Event event, int32_t subject, Write write) {
    if (!flush()) return nullptr;
    sendNow(event, subject, write);
    return failure_ ? nullptr : &answer_;
  }

  // Lets JavaScript release what it holds for `subject`, even after a failure.
  void cleanUp(Event event, int32_t subject) {
    flush();
    sendNow(event, subject, [](ValueWriter&) {});
  }

  // Appends a record without arguments, and returns the message for its remaining fields.
  ValueWriter& enqueue(Record record, int32_t invocation);

  // Appends a call of `step` or `inverse`. Returns false if the queue was full, and failed.
  bool enqueueCall(Record record, int32_t invocation, Arguments arguments) {
    if (invocation != run_.invocation || record != run_.record) {
      startRun(record, invocation, arguments.size());
    }
    for (sqlite3_value* argument : arguments) message_.value(argument);
    ++run_.calls;
    const bool mayWait = message_.size() < kQueueBytes && run_.calls < kQueueCalls &&
                         !message_.hasAttachments() && message_.complete();
    return mayWait || flush();
  }

  // Delivers the queue. Returns whether the call is still free of failures.
  bool flush() {
    if (queued_) deliverQueue();
    return !failure_;
  }

  // The answer to a queue that ended with Record::Result.
  ValueReader& answer() { return answer_; }

  // Whether JavaScript threw during this call, as opposed to SQLite failing by itself.
  [[nodiscard]] bool threw() const { return threw_; }

 private:
  static constexpr size_t kQueueBytes = size_t{16} << 10;
  static constexpr int32_t kQueueCalls = 2048;

  // Consecutive calls on one invocation share a record.
  struct Run {
    int32_t invocation = -1;
    Record record = Record::Step;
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
    if (!message_.complete()) return failForMemory();
    message_.finish(subject << kEventBits | static_cast<int32_t>(event));
    if (!host_.deliver(message_, answer_)) failWithException();
  }

  void startRun(Record record, int32_t invocation, size_t arity);
  void endRun();
  void deliverQueue();
  void failForMemory();
  void failWithException();

  Host& host_;
  std::optional<Failure>& failure_;
  ValueWriter message_;
  ValueReader answer_;
  Run run_;
  bool queued_ = false;
  bool threw_ = false;
};

}  // namespace forklite::engine
