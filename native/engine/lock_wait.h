#pragma once

#include <sqlite3.h>

#include <chrono>
#include <cstdint>
#include <random>
#include <string>

#include "engine/wait_counter.h"
#include "protocol.h"

namespace forklite::engine {

// How a connection waits for locks, and how it lets others have their turn. See adr/0004-locks.md.
//
// A waiter can only poll, and succeeds only in the gap between two transactions of the holder.
// SQLite's own handler polls ever more rarely, so whoever has waited longest is least likely to
// win.
class LockWait {
 public:
  using Clock = std::chrono::steady_clock;

  // Is asked before each sleep, and overrules the time-out.
  class Adviser {
   public:
    virtual BusyAdvice advise(int attempts, double waitedMs) = 0;

   protected:
    ~Adviser() = default;
  };

  // One wait for one lock.
  struct Wait {
    int attempts = 0;
    // The sleeps, and the failed attempts between them.
    Clock::duration waited{};
    Clock::time_point lastWoke;
  };

  explicit LockWait(Adviser& adviser) : adviser_(adviser) {}

  void install(sqlite3* database, int timeoutMs);
  [[nodiscard]] int timeoutMs() const { return static_cast<int>(timeout_.count()); }

  // For a writer that commits a whole queue at a time. Such writers leave frequent gaps, and lose
  // nothing by taking turns, since their queues grow meanwhile. So they do not back off.
  void pollEagerly() { backsOff_ = false; }

  [[nodiscard]] const WaitCounter& waits() const { return waits_; }

  // Sleeps once and adds that to `wait`. Returns false instead if the time is up.
  bool sleep(Wait& wait);

  // Call as a statement starts. Until the next call, timedOut() is about that statement.
  void reset() {
    timedOut_ = false;
    wait_ = {};
  }
  [[nodiscard]] bool timedOut() const { return timedOut_; }

  // Adds the reason and the remedy to "database is locked".
  [[nodiscard]] std::string explain(const std::string& message) const;

  // Call when a statement that writes starts, and when a statement ends outside a transaction.
  void beginWriting() {
    if (!writing_) startTurn();
  }
  void endWriting() {
    if (writing_) endTurn();
  }

 private:
  static int onBusy(void* self, int attempts);
  void startTurn();
  void endTurn();

  Adviser& adviser_;
  sqlite3* database_ = nullptr;
  std::chrono::milliseconds timeout_{};
  std::minstd_rand jitter_;
  Wait wait_;
  WaitCounter waits_;
  Clock::time_point streakStart_;
  Clock::time_point lastRelease_;
  bool backsOff_ = true;
  bool hasFile_ = false;
  bool timedOut_ = false;
  bool writing_ = false;
};

}  // namespace forklite::engine
