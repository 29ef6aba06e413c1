#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>

namespace forklite::engine {

// Adds up waits of one kind. One thread at a time may add to it, while any other reads it.
class WaitCounter {
 public:
  using Duration = std::chrono::steady_clock::duration;

  // The number of waits, their total in milliseconds, and the longest.
  using Figures = std::array<double, 3>;

  void add(Duration wait) {
    begin();
    extend(wait, wait);
  }

  // For a wait that is counted while it goes on. `whole` is how long it has lasted so far.
  void begin() { count_.store(count_.load(kRelaxed) + 1, kRelaxed); }
  void extend(Duration part, Duration whole) {
    total_.store(total_.load(kRelaxed) + part.count(), kRelaxed);
    longest_.store(std::max(longest_.load(kRelaxed), whole.count()), kRelaxed);
  }

  [[nodiscard]] Figures figures() const {
    return {static_cast<double>(count_.load(kRelaxed)), milliseconds(total_),
            milliseconds(longest_)};
  }

 private:
  static constexpr auto kRelaxed = std::memory_order_relaxed;

  static double milliseconds(const std::atomic<Duration::rep>& ticks) {
    return std::chrono::duration<double, std::milli>(Duration(ticks.load(kRelaxed))).count();
  }

  std::atomic<int64_t> count_;
  std::atomic<Duration::rep> total_;
  std::atomic<Duration::rep> longest_;
};

}  // namespace forklite::engine
