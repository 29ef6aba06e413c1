#pragma once

#include <chrono>
#include <cstdint>

#include "engine/call.h"
#include "thread/parcel.h"

namespace forklite::thread {

// A request for a connection's thread.
struct Job {
  // Flags. lib/thread/crew.ts has them too.
  static constexpr int32_t kClaims = 1;    // Its worker takes no shared job after it...
  static constexpr int32_t kReleases = 2;  // ...until after one of these.
  static constexpr int32_t kDrains = 4;    // A statement with more rows goes on to its end.
  static constexpr int32_t kStreams = 8;   // The same, but only for a window of rows.

  int32_t ticket;  // Names it in letters.
  int32_t flags;
  engine::Call::Handler handler;
  bool needsOpenConnection;
  Parcel request;
  std::chrono::steady_clock::time_point queuedAt{};  // Only in the shared queue.
};

}  // namespace forklite::thread
