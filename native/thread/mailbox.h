#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <utility>

#include "protocol.h"
#include "thread/message.h"

namespace forklite::thread {

// A message from a connection's thread, with the header that lib/thread/mailbox.ts routes it by.
struct Envelope {
  MessageKind kind;
  int32_t ticket;
  int32_t worker;
  Message message;  // Empty if memory ran out.
};

// Carries messages from any number of threads to one JavaScript thread.
//
// It notifies once, and then not until JavaScript has found it empty and rearmed it. A busy program
// thus pays for few wake-ups, and decides for itself when the rest of the event loop gets a turn.
class Mailbox {
 public:
  explicit Mailbox(std::function<void()> notify) : notify_(std::move(notify)) {}

  void send(Envelope envelope);

  // These two are for the JavaScript thread.
  std::optional<Envelope> take();
  // Returns false instead if there are messages.
  bool rearm();

 private:
  std::function<void()> notify_;
  std::mutex mutex_;
  std::deque<Envelope> arriving_;
  bool armed_ = true;
  std::deque<Envelope> collected_;  // Needs no lock.
};

}  // namespace forklite::thread
