#include "wal/checkpointer.h"

#include <algorithm>
#include <utility>

namespace forklite::wal {
namespace {

using namespace std::chrono_literals;

// Sizes of the WAL, as multiples of wal_autocheckpoint. From the first on, writers are held back
// for a moment to let it start again. At the second they wait until the checkpoints have caught up.
constexpr uint64_t kResetSize = 3;
constexpr uint64_t kLimitSize = 8;

// A reader that takes longer than the first is worth holding up writers for only at the limit, and
// one that takes longer than the second never is.
constexpr auto kQuickReader = 50ms;
constexpr auto kLongReader = 500ms;

// The longest that writers are held back while readers finish.
constexpr auto kLongestHold = 1000ms;

// A larger file is emptied once nobody has committed for a while. If a reader prevents that, the
// wait doubles.
constexpr int64_t kRestingBytes = int64_t{8} << 20;
constexpr auto kFirstRest = 500ms;
constexpr auto kLastRest = 64s;

constexpr auto kPoll = 1ms;
constexpr auto kEagerPoll = 100us;

}  // namespace

std::unique_ptr<Checkpointer> Checkpointer::start(std::unique_ptr<Log> log) {
  std::unique_ptr<Checkpointer> checkpointer(new Checkpointer(std::move(log)));
  if (!checkpointer->thread_.start(run, checkpointer.get())) return nullptr;
  return checkpointer;
}

Checkpointer::~Checkpointer() {
  {
    const Lock lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  thread_.join();
}

void Checkpointer::noteCommit(uint32_t frames, Settings settings) {
  const Lock lock(mutex_);
  if (frames <= std::exchange(frames_, frames)) {
    framesAtRequest_ = 0;
    obstacle_.reset();
    hasBacklog_ = false;
  }
  hasWritten_ = true;
  settings_ = settings;
  const uint32_t threshold = settings.threshold;
  const bool isAtLimit = frames >= kLimitSize * threshold && !hasBacklog_;
  if (frames < uint64_t{framesAtRequest_} + threshold && !isAtLimit) return;
  framesAtRequest_ = frames;
  if (!std::exchange(requested_, true)) changed_.notify_all();
}

void Checkpointer::beginWriting() {
  Lock lock(mutex_);
  changed_.wait(lock, [this] { return !writerHeld_ && !mustCatchUp(); });
  writerActive_ = true;
}

void Checkpointer::endWriting() {
  const Lock lock(mutex_);
  writerActive_ = false;
  if (writerHeld_) changed_.notify_all();
}

std::optional<Checkpointer::Obstacle> Checkpointer::obstacle() {
  const Lock lock(mutex_);
  return obstacle_;
}

// Writers wait for the disk, but not for a slow reader, nor for the frames that one has held up.
bool Checkpointer::mustCatchUp() const {
  const bool isWorking =
      activity_ == Activity::Working || (activity_ == Activity::Resting && requested_);
  return isWorking && !hasBacklog_ && log_->index().frames() >= kLimitSize * settings_.threshold &&
         !log_->index().isAllCopied();
}

void Checkpointer::run(void* self) {
  auto& me = *static_cast<Checkpointer*>(self);
  const auto isWanted = [&me] { return me.requested_ || me.stopping_; };
  Clock::duration rest = Clock::duration::max();
  uint32_t commits = 0;
  for (Lock lock(me.mutex_); !me.stopping_;) {
    if (rest > kLastRest) {
      me.changed_.wait(lock, isWanted);
    } else {
      me.changed_.wait_for(lock, rest, isWanted);
    }
    if (me.stopping_) break;
    const bool wasRequested = std::exchange(me.requested_, false);
    const bool hasWritten = std::exchange(me.hasWritten_, false);
    me.activity_ = Activity::Working;
    const Settings settings = me.settings_;
    lock.unlock();

    me.interval_ = settings.threshold;
    me.log_->setSyncFlags(settings.syncFlags);
    me.salt_ = me.log_->index().salt();
    // While anybody still writes, journal_size_limit has to do for the file.
    if (wasRequested || !settings.mayTruncate || me.log_->index().commits() != commits) {
      me.checkpoint();
    } else {
      me.reset(Goal::Truncate);
    }
    commits = me.log_->index().commits();
    const bool isLarge = settings.mayTruncate && me.log_->fileBytes() > kRestingBytes;
    rest = !isLarge ? Clock::duration::max() : hasWritten ? kFirstRest : rest * 2;

    lock.lock();
    me.activity_ = Activity::Resting;
    me.changed_.notify_all();
  }
}

void Checkpointer::checkpoint() {
  const auto hasReached = [this](uint64_t size) {
    return !hasRestarted() && log_->index().frames() >= size * interval_;
  };
  if (hasReached(1) && copyFrames() && hasReached(kResetSize)) reset(Goal::Restart);
}

void Checkpointer::reset(Goal goal) {
  std::optional<Clock::duration> readTime = awaitReaders(goal);
  if (readTime && obstacle()) {
    // That was only the end of a long read, which says nothing about the next.
    clearObstacle();
    readTime = awaitReaders(goal);
  }
  if (!readTime) return;
  const bool isUrgent = log_->index().frames() >= kLimitSize * interval_;
  // The less there is left to copy, the shorter the writers wait.
  if ((*readTime > kQuickReader && !isUrgent) || !copyFrames()) return;
  // Even a moment's hold fails another connection's deferred transaction, so none is made
  // needlessly.
  const bool canRestart = log_->index().isAllCopied() && !log_->hasReaders();
  if (goal == Goal::Restart && (canRestart || hasRestarted())) return;

  const Clock::time_point start = Clock::now();
  const auto hold = std::min<Clock::duration>(2 * kQuickReader + 3 * *readTime, kLongestHold);
  const bool isDone = holdOwnWriter(start + hold) && finishWithoutWriters(goal, start + hold);
  {
    const Lock lock(mutex_);
    writerHeld_ = false;
  }
  setActivity(Activity::AwaitingReaders);
  // Holds that fail must leave writers at least half of the time.
  if (!isDone) pause(Clock::now() - start);
}

// Copies what the readers allow, unless somebody else is at it. Returns false on an error.
bool Checkpointer::copyFrames() {
  const Clock::time_point deadline = Clock::now() + kLongestHold;
  while (log_->isBeingCopied() && Clock::now() < deadline) {
    if (!pause(kPoll)) return false;
  }
  if (log_->oldestSnapshot() <= log_->index().copiedFrames()) return true;
  int status = log_->copy();
  if (status == SQLITE_OK && !log_->index().isAllCopied()) status = log_->syncDatabase();
  if (status == SQLITE_OK || status == SQLITE_BUSY) return true;
  setObstacle(status, Clock::now());
  return false;
}

// How long the readers that have begun take to finish, or nothing if that is too long.
std::optional<Checkpointer::Clock::duration> Checkpointer::awaitReaders(Goal goal) {
  const Index& index = log_->index();
  const Clock::time_point start = Clock::now();
  const uint32_t frames = index.frames();
  // Readers that were quick a moment ago get the benefit of the doubt, and count as our own work.
  const Clock::duration expected =
      start - lastReadEnd_ < kLongestHold ? kQuickReader + 2 * lastReadTime_ : Clock::duration{};
  Clock::duration waited{};
  for (; !hasRestarted(); waited = Clock::now() - start) {
    const uint32_t oldest = log_->oldestSnapshot();
    if (oldest > frames || (index.isAllCopied() && !log_->hasReaders())) break;
    // Without a later commit, only a checkpoint sets new readers apart from those that we wait for.
    if (oldest == index.frames() && !index.isAllCopied() && !copyFrames()) return std::nullopt;
    const bool isWorking = waited < expected || log_->isBeingCopied();
    setActivity(isWorking ? Activity::Working : Activity::AwaitingReaders);
    if (waited > (goal == Goal::Restart ? kLongReader : kQuickReader)) {
      if (goal == Goal::Restart) setObstacle(SQLITE_BUSY, start);
      return std::nullopt;
    }
    if (!pause(std::max<Clock::duration>(kPoll, waited / 8))) return std::nullopt;
  }
  setActivity(Activity::Working);
  lastReadEnd_ = start + waited;
  lastReadTime_ = waited;
  return waited;
}

bool Checkpointer::finishWithoutWriters(Goal goal, Clock::time_point deadline) {
  const auto mayWait = [&] { return Clock::now() < deadline && pause(kEagerPoll); };
  const auto isObsolete = [&] { return goal == Goal::Restart && hasRestarted(); };
  while (!log_->tryToLockOutWriters()) {
    if (isObsolete() || !mayWait()) return isObsolete();
  }
  const Index& index = log_->index();
  bool isDone = isObsolete();
  while (!isDone) {
    if (!index.isAllCopied() && log_->oldestSnapshot() == index.frames()) {
      // Only the wait for readers counts against the time.
      const Clock::time_point start = Clock::now();
      const int status = log_->copy();
      if (status != SQLITE_OK && status != SQLITE_BUSY) break;
      deadline += Clock::now() - start;
    }
    isDone = index.isAllCopied() && !log_->hasReaders();
    if (!isDone && !mayWait()) break;
  }
  log_->admitWriters();
  return isDone && (goal == Goal::Restart || log_->truncate());
}

bool Checkpointer::holdOwnWriter(Clock::time_point deadline) {
  Lock lock(mutex_);
  writerHeld_ = true;
  changed_.wait_until(lock, deadline, [this] { return !writerActive_ || stopping_; });
  return !writerActive_ && !stopping_;
}

void Checkpointer::setActivity(Activity activity) {
  const Lock lock(mutex_);
  if (std::exchange(activity_, activity) != activity) changed_.notify_all();
}

void Checkpointer::clearObstacle() {
  const Lock lock(mutex_);
  obstacle_.reset();
}

void Checkpointer::setObstacle(int error, Clock::time_point since) {
  const Lock lock(mutex_);
  obstacle_ = {error, obstacle_ ? obstacle_->since : since};
  hasBacklog_ = true;
  changed_.notify_all();
}

// Returns false if it is time to stop.
bool Checkpointer::pause(Clock::duration time) {
  Lock lock(mutex_);
  return !changed_.wait_for(lock, time, [this] { return stopping_; });
}

}  // namespace forklite::wal
