#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <utility>

#include "protocol.h"
#include "thread/parcel.h"

namespace forklite::thread {

// Something that a connection's thread has for JavaScript. lib/thread/mailbox.ts reads the
// envelope.
struct Letter {
  MessageKind kind;
  int32_t ticket;
  int32_t worker;
  Parcel parcel;  // Without a message if memory ran out.
};

// Carries letters from any number of threads to one JavaScript thread.
//
// It rings once, and then not until JavaScript has found it empty and rearmed it. A busy program
// thus pays for few wake-ups, and decides for itself when the rest of the event loop gets a turn.
class Mailbox {
 public:
  explicit Mailbox(std::function<void()> ring) : ring_(std::move(ring)) {}

  void send(Letter letter);

  // These two are for the JavaScript thread.
  std::optional<Letter> take();
  // Returns false instead if there are letters.
  bool rearm();

 private:
  std::function<void()> ring_;
  std::mutex mutex_;
  std::deque<Letter> arriving_;
  bool armed_ = true;
  std::deque<Letter> collected_;  // Needs no lock.
};

}  // namespace forklite::thread
