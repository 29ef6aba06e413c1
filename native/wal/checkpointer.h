#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>

#include "process/thread.h"
#include "wal/log.h"

namespace forklite::wal {

// Checkpoints one WAL on a thread of its own, for one connection that writes. See adr/0009-wal.md.
//
// A WAL starts again only at a moment when all its frames have been copied and nobody reads them.
// Beside a steady writer or overlapping readers that moment never comes, so this makes one: it
// holds the writers back until the readers have moved on. It does so only after seeing that they do
// move.
//
// The public methods are for the thread of that connection.
class Checkpointer {
 public:
  using Clock = std::chrono::steady_clock;

  // What keeps the WAL from starting again.
  struct Obstacle {
    int error;  // SQLITE_BUSY for a reader, or else what a checkpoint has failed with.
    Clock::time_point since;
  };

  struct Settings {
    uint32_t threshold = 0;  // wal_autocheckpoint.
    int syncFlags = 0;
    bool mayTruncate = false;
  };

  // Null if there is no thread to be had.
  static std::unique_ptr<Checkpointer> start(std::unique_ptr<Log> log);

  ~Checkpointer();
  Checkpointer(const Checkpointer&) = delete;
  Checkpointer& operator=(const Checkpointer&) = delete;

  void noteCommit(uint32_t frames, Settings settings);

  // Around each transaction that may write. The first may wait, but SQLite then never finds the
  // write lock held by our thread, which would fail a deferred transaction at once.
  void beginWriting();
  void endWriting();

  std::optional<Obstacle> obstacle();

 private:
  using Lock = std::unique_lock<std::mutex>;
  enum class Goal : uint8_t { Restart, Truncate };
  enum class Activity : uint8_t { Resting, Working, AwaitingReaders };

  explicit Checkpointer(std::unique_ptr<Log> log) : log_(std::move(log)) {}

  static void run(void* self);
  void checkpoint();
  void reset(Goal goal);
  bool copyFrames();
  std::optional<Clock::duration> awaitReaders(Goal goal);
  bool finishWithoutWriters(Goal goal, Clock::time_point deadline);
  bool holdOwnWriter(Clock::time_point deadline);
  void setActivity(Activity activity);
  void setObstacle(int error, Clock::time_point since);
  void clearObstacle();
  bool pause(Clock::duration time);
  [[nodiscard]] bool hasRestarted() const { return log_->index().salt() != salt_; }
  [[nodiscard]] bool mustCatchUp() const;

  // Only our thread uses these, apart from the log's index.
  std::unique_ptr<Log> log_;
  uint32_t salt_ = 0;              // When the current round began.
  uint32_t interval_ = 0;          // The threshold at that time.
  Clock::time_point lastReadEnd_;  // When readers were last seen to finish, and how long they took.
  Clock::duration lastReadTime_{};

  std::mutex mutex_;
  std::condition_variable changed_;
  uint32_t frames_ = 0;
  uint32_t framesAtRequest_ = 0;
  Settings settings_;
  std::optional<Obstacle> obstacle_;
  bool hasWritten_ = false;  // Since the last round began.
  bool requested_ = false;
  Activity activity_ = Activity::Resting;
  bool hasBacklog_ = false;  // Since an obstacle, until the WAL starts again.
  bool writerActive_ = false;
  bool writerHeld_ = false;
  bool stopping_ = false;
  process::Thread thread_;
};

}  // namespace forklite::wal
