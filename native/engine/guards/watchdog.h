#pragma once

#include <sqlite3.h>

#include <atomic>
#include <chrono>
#include <cstdint>

namespace forklite::engine {

class Call;
class Connection;

// Stops a statement that has run out of time, was interrupted, or has failed without SQLite
// knowing. It also reports progress. See adr/0005-callbacks.md for why this is not
// sqlite3_interrupt.
class Watchdog {
 public:
  using Clock = std::chrono::steady_clock;

  // What one execution of a statement has used up. It lasts from one call to the next.
  struct Allowance {
    int32_t interrupts = 0;  // The count when it started.
    Clock::duration spent{};
  };

  // What the watchdog knows of one call.
  struct Watch {
    int32_t interrupts = 0;
    bool stepping = false;
    sqlite3_stmt* statement = nullptr;  // Null for work of many statements.
    Clock::time_point deadline;
    int32_t ticksAfterFailure = 0;
  };

  // Watches one step.
  class Step {
   public:
    Step(Call& call, sqlite3_stmt* statement, Allowance& allowance, bool first);
    ~Step();
    Step(const Step&) = delete;
    Step& operator=(const Step&) = delete;

   private:
    Call& call_;
    Watch& watch_;
    Allowance& allowance_;
    bool timed_;
    Clock::time_point start_;
  };

  explicit Watchdog(Connection& connection) : connection_(connection) {}

  // Until something needs it, it costs nothing.
  [[nodiscard]] bool armed() const { return armed_; }

  // Zero turns either of these off.
  void setTimeout(int milliseconds);
  void setReportInterval(int instructions);

  // Any thread may add to `counter` to interrupt. It has to be valid during every call.
  void setInterruptCounter(const std::atomic<int32_t>* counter);

  // Interrupts while `flag` is set. Its owner clears it between requests, so none can be missed.
  void setCancelFlag(const std::atomic<int32_t>* flag);

  // For when there are callbacks whose failure SQLite cannot be told about.
  void expectUnheardFailures();

  [[nodiscard]] int32_t interrupts() const {
    return counter_ == nullptr ? 0 : counter_->load(std::memory_order_relaxed);
  }

  // The count that does not interrupt a call which starts now.
  [[nodiscard]] int32_t baseline() const { return counterIsFlag_ ? 0 : interrupts(); }

  // Whether a statement can be stopped by anything but its own failure.
  [[nodiscard]] bool hasLimits() const { return counter_ != nullptr || timeout_.count() > 0; }

  // Fails the call if it was interrupted or its time is up. Returns whether it may go on.
  bool check(Call& call) const;

 private:
  static int onTick(void* self);
  bool mayGoOn(Call& call);
  void rearm();

  Connection& connection_;
  const std::atomic<int32_t>* counter_ = nullptr;
  std::chrono::milliseconds timeout_{};
  int reportInterval_ = 0;
  int tickInterval_ = 0;
  int64_t sinceReport_ = 0;
  bool counterIsFlag_ = false;
  bool unheardFailures_ = false;
  bool armed_ = false;
};

}  // namespace forklite::engine
