#pragma once

#include <fcntl.h>

#include <chrono>
#include <cstdint>
#include <memory>
#include <mutex>

#include "wal/index.h"

namespace forklite::wal {

class LockKeeper;

// Stands between SQLite and the kernel for the locks of one `-shm` file.
//
// Each read transaction takes a read lock and gives it up, and those two system calls cost more
// than a small query. While reads follow each other closely, the kernel's lock stays in place
// between them. SQLite does all else as usual, so to other processes this is one slightly longer
// read.
//
// SQLite counts the locks of this process's connections itself, and calls the kernel only for the
// first to take a lock and the last to give it up. A kept lock is therefore in nobody's way here.
class KeptLocks : public std::enable_shared_from_this<KeptLocks> {
 public:
  // No lock is kept for longer than about this.
  static constexpr std::chrono::microseconds kInterval{1000};

  KeptLocks(LockKeeper& keeper, int descriptor, const void* index)
      : keeper_(keeper), descriptor_(descriptor), index_(index) {}

  // As fcntl for F_SETLK and F_SETLKW.
  int request(int command, struct flock& request);

  // For the keeper, once in each interval: gives up the lock that is kept. Returns whether reads
  // are still frequent enough to keep the next, and so whether to call this again.
  bool expire();

  // Gives up the kept lock, and keeps none from now on.
  void close();

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr int kNone = -1;

  int acquireShared(int lock, int command, struct flock& request);
  int acquireExclusive(int first, int command, struct flock& request);
  int release(int lock, int command, struct flock& request);
  [[nodiscard]] bool isWantedNext(int lock, bool wasExclusive) const;
  bool isBusy();
  bool isCheckpointNear();
  int forward(int command, struct flock& request) const;
  bool setLock(int lock, short type) const;
  void giveUp();

  LockKeeper& keeper_;
  const int descriptor_;
  const Index index_;

  std::mutex mutex_;
  int kept_ = kNone;        // The read lock that the kernel has and SQLite does not.
  unsigned exclusive_ = 0;  // A bit for each that a connection has by itself.
  bool watched_ = false;    // Whether expire() is going to be called.
  bool closed_ = false;
  int recentReads_ = 0;
  Clock::time_point countingSince_;
  uint32_t lastFrames_ = 0;
  uint32_t lastAttempted_ = 0;
  uint32_t commitsAtCheckpoint_ = 0;
};

}  // namespace forklite::wal
