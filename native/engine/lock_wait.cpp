#include "engine/lock_wait.h"

#include <algorithm>
#include <thread>

namespace forklite::engine {
namespace {

using std::chrono::microseconds;
using std::chrono::milliseconds;

// Each poll takes processor time from the holder, and each change of writer costs the winner cached
// pages. So a waiter first backs off, sleeping about as long as it has waited. After
// kEagerAfter it polls eagerly, which lets it win over those who came later.
constexpr microseconds kShortestBackOff(1000);
constexpr microseconds kLongestBackOff(20'000);
constexpr milliseconds kEagerAfter(150);
constexpr microseconds kEagerPoll(600);
constexpr microseconds kPollWithoutBackOff(250);

// On Windows a failed attempt sleeps too, for several ticks of 16 ms. A longer gap between two
// sleeps is work: SQLite counts a statement's attempts on from one lock to the next.
constexpr milliseconds kLongestAttempt(100);

// A connection that has written without a break for this long pauses for more than an eager poll.
// Otherwise the gaps between its transactions could be too short for anyone to hit.
constexpr milliseconds kLongestStreak(200);
constexpr microseconds kPause(1000);

}  // namespace

void LockWait::install(sqlite3* database, int timeoutMs) {
  database_ = database;
  timeout_ = milliseconds(timeoutMs);
  const char* path = sqlite3_db_filename(database, "main");
  hasFile_ = path != nullptr && *path != '\0';
  // Processes that start together must not poll in step.
  jitter_.seed(static_cast<uint32_t>(Clock::now().time_since_epoch().count()));
  sqlite3_busy_handler(database, onBusy, this);
}

bool LockWait::sleep(Wait& wait) {
  auto& waited = wait.waited;
  const Clock::duration waitedBefore = waited;
  const BusyAdvice advice =
      adviser_.advise(wait.attempts++, std::chrono::duration<double, std::milli>(waited).count());
  if (const auto gap = Clock::now() - wait.lastWoke; wait.attempts > 1 && gap < kLongestAttempt) {
    waited += gap;
  }
  timedOut_ = advice == BusyAdvice::GiveUp || (advice == BusyAdvice::None && waited >= timeout_);
  if (timedOut_) {
    wait_ = wait;
    return false;
  }
  const microseconds backOff = std::clamp(std::chrono::duration_cast<microseconds>(waited),
                                          kShortestBackOff, kLongestBackOff);
  const microseconds earlyPoll = backsOff_ ? backOff : kPollWithoutBackOff;
  const microseconds mean = waited >= kEagerAfter ? kEagerPoll : earlyPoll;
  const microseconds delay = mean / 2 + microseconds(jitter_() % mean.count());
  const Clock::time_point start = Clock::now();
  std::this_thread::sleep_for(
      waited < timeout_ ? std::min<Clock::duration>(delay, timeout_ - waited) : delay);
  streakStart_ = Clock::now();
  wait.lastWoke = streakStart_;
  waited += streakStart_ - start;
  if (wait.attempts == 1) waits_.begin();
  waits_.extend(waited - waitedBefore, waited);
  return true;
}

std::string LockWait::explain(const std::string& message) const {
  if (timedOut_) {
    const auto waited = std::chrono::duration_cast<milliseconds>(wait_.waited).count();
    return message + ": gave up after waiting " + std::to_string(waited) +
           " ms for another connection. Keep transactions short, use WAL mode so that readers do "
           "not block writers, or raise the \"timeout\" option";
  }
  if (sqlite3_txn_state(database_, nullptr) == SQLITE_TXN_NONE) return message;
  return message +
         ": another connection is writing or has written, and this one cannot wait because it is "
         "already reading. Start the transaction with BEGIN IMMEDIATE (transactionMode: "
         "'immediate'), and end open iterators before writing";
}

int LockWait::onBusy(void* self, int attempts) {
  auto& wait = *static_cast<LockWait*>(self);
  if (attempts == 0) wait.wait_ = {};
  return wait.sleep(wait.wait_) ? 1 : 0;
}

void LockWait::startTurn() {
  if (!hasFile_) return;
  writing_ = true;
  const Clock::time_point now = Clock::now();
  if (now - lastRelease_ >= kPause) {
    streakStart_ = now;
  } else if (now - streakStart_ >= kLongestStreak && timeout_.count() > 0 &&
             sqlite3_txn_state(database_, nullptr) == SQLITE_TXN_NONE) {
    // Only a connection that can wait for its turn again gives it up.
    std::this_thread::sleep_for(kPause);
    streakStart_ = now;
  }
}

void LockWait::endTurn() {
  writing_ = false;
  lastRelease_ = Clock::now();
}

}  // namespace forklite::engine
