#ifdef __linux__

#include "wal/kept_locks.h"

#include <utility>

#include "process/open_files.h"
#include "wal/lock_keeper.h"

namespace forklite::wal {
namespace {

constexpr off_t kFirstReadByte = Index::kFirstLockByte + Index::kFirstReadLock;

// With fewer reads in an interval, waking the keeper would cost more than it saves.
constexpr int kBusyReads = 8;

// A writer checkpoints right after the commit that brings the WAL to this size, unless it was told
// otherwise. Any lock on an older mark makes that checkpoint stop short.
constexpr uint32_t kCheckpointFrames = 1000;
constexpr uint32_t kMarginFrames = 32;

// One that has stopped short is tried again after each commit, so it needs only a few.
constexpr uint32_t kCommitsToFinish = 16;

unsigned bitsOf(int first, const struct flock& request) {
  return ((1U << request.l_len) - 1) << first;
}

}  // namespace

int KeptLocks::request(int command, struct flock& request) {
  const off_t first = request.l_start - kFirstReadByte;
  if (first < 0 || first >= Index::kReadLocks) return forward(command, request);
  const std::lock_guard guard(mutex_);
  const auto lock = static_cast<int>(first);
  if (request.l_type == F_RDLCK) return acquireShared(lock, command, request);
  if (request.l_type == F_WRLCK) return acquireExclusive(lock, command, request);
  return release(lock, command, request);
}

bool KeptLocks::expire() {
  const std::lock_guard guard(mutex_);
  giveUp();
  watched_ = std::exchange(recentReads_, 0) >= kBusyReads / 2;
  return watched_;
}

void KeptLocks::close() {
  const std::lock_guard guard(mutex_);
  giveUp();
  closed_ = true;
}

int KeptLocks::acquireShared(int lock, int command, struct flock& request) {
  if (lock == kept_) {
    kept_ = kNone;
    return 0;
  }
  giveUp();
  return forward(command, request);
}

// The kernel turns our shared lock into an exclusive one, unless another process shares it.
int KeptLocks::acquireExclusive(int first, int command, struct flock& request) {
  if (forward(command, request) != 0) return -1;
  if (kept_ >= first && kept_ < first + request.l_len) kept_ = kNone;
  exclusive_ |= bitsOf(first, request);
  return 0;
}

int KeptLocks::release(int lock, int command, struct flock& request) {
  const bool wasExclusive = (exclusive_ & bitsOf(lock, request)) != 0;
  exclusive_ &= ~bitsOf(lock, request);
  if (request.l_len != 1) return forward(command, request);
  if (!wasExclusive) ++recentReads_;

  giveUp();
  if (!isWantedNext(lock, wasExclusive) || !isBusy() || isCheckpointNear()) {
    return forward(command, request);
  }
  if (wasExclusive && !setLock(lock, F_RDLCK)) return forward(command, request);
  kept_ = lock;
  return 0;
}

bool KeptLocks::isWantedNext(int lock, bool wasExclusive) const {
  // Readers take the first lock, and no other, while the WAL holds nothing that the database lacks.
  if (lock == 0 || index_.isAllCopied()) return lock == 0 && index_.isAllCopied() && !wasExclusive;
  // A reader that has just moved a mark to the last frame is about to share its lock.
  return !wasExclusive || index_.readMark(lock) == index_.frames();
}

bool KeptLocks::isBusy() {
  if (closed_ || watched_) return !closed_;
  const Clock::time_point now = Clock::now();
  if (now - countingSince_ > kInterval) {
    countingSince_ = now;
    recentReads_ = 1;
  }
  watched_ = recentReads_ >= kBusyReads && keeper_.watch(*this);
  if (watched_) recentReads_ = 0;
  return watched_;
}

bool KeptLocks::isCheckpointNear() {
  const uint32_t frames = index_.frames();
  const uint32_t attempted = index_.attemptedFrames();
  const bool wasDue = std::exchange(lastFrames_, frames) >= kCheckpointFrames;
  const bool isDue = frames >= kCheckpointFrames;
  // Another threshold than the usual shows by the checkpoints that it causes.
  if (std::exchange(lastAttempted_, attempted) != attempted || isDue != wasDue) {
    commitsAtCheckpoint_ = index_.commits();
  }
  if (index_.isAllCopied()) return false;
  if (!isDue && frames + kMarginFrames >= kCheckpointFrames) return true;
  return (isDue || attempted > 0) && index_.commits() - commitsAtCheckpoint_ < kCommitsToFinish;
}

int KeptLocks::forward(int command, struct flock& request) const {
  return process::OpenFiles::lock(descriptor_, command, &request);
}

bool KeptLocks::setLock(int lock, short type) const {
  struct flock request{};
  request.l_type = type;
  request.l_whence = SEEK_SET;
  request.l_start = kFirstReadByte + lock;
  request.l_len = 1;
  return forward(F_SETLK, request) == 0;
}

void KeptLocks::giveUp() {
  if (kept_ != kNone) setLock(std::exchange(kept_, kNone), F_UNLCK);
}

}  // namespace forklite::wal

#endif
