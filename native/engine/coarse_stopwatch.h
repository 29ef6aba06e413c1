#pragma once

#include <chrono>
#include <cstdint>
#include <ctime>

namespace forklite::engine {

// Tells whether a few milliseconds have passed, cheaply enough to be asked once per row. A tick can
// come at once, so a yes proves nothing; a no proves that little time has passed.
class CoarseStopwatch {
 public:
  [[nodiscard]] bool hasTicked() const { return now() != start_; }

 private:
  static int64_t now() {
#ifdef CLOCK_MONOTONIC_COARSE
    timespec time{};
    clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
    return int64_t{time.tv_sec} * 1'000'000'000 + time.tv_nsec;
#else
    return std::chrono::steady_clock::now().time_since_epoch() / std::chrono::milliseconds(2);
#endif
  }

  int64_t start_ = now();
};

}  // namespace forklite::engine
