#pragma once

#include <chrono>
#include <cstdint>

#include "engine/call.h"
#include "protocol.h"
#include "thread/message.h"

namespace forklite::thread {

// A request for a connection's thread.
struct Job {
  int32_t ticket;  // Names it in messages.
  int32_t flags;
  engine::Call::Handler handler;
  bool needsOpenConnection;
  Message request;
  std::chrono::steady_clock::time_point queuedAt{};  // Only in the shared queue.
};

}  // namespace forklite::thread
