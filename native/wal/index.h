#pragma once

#include <cstddef>
#include <cstdint>

namespace forklite::wal {

// The start of a mapped `-shm` file, as SQLite's "WAL-mode File Format" lays it out.
//
// Other processes change it at any moment, and it is read here without a lock. So these figures may
// decide when to do something, and never whether that is safe.
class Index {
 public:
  // The numbers of its locks, as xShmLock counts them. Each is a byte of the file.
  static constexpr int kWriteLock = 0;
  static constexpr int kFirstReadLock = 3;
  static constexpr int kReadLocks = 5;
  static constexpr int kFirstLockByte = 120;

  static constexpr int kRegionBytes = 32768;

  explicit Index(const volatile void* start)
      : words_(static_cast<const volatile uint32_t*>(start)) {}

  [[nodiscard]] uint32_t commits() const { return wordAt(8); }
  [[nodiscard]] uint32_t frames() const { return wordAt(16); }

  // Changes whenever the WAL starts again from its first frame.
  [[nodiscard]] uint32_t salt() const { return wordAt(32); }

  // The frames that a checkpoint has copied to the database, and those that one has set out to
  // copy.
  [[nodiscard]] uint32_t copiedFrames() const { return wordAt(96); }
  [[nodiscard]] uint32_t attemptedFrames() const { return wordAt(128); }
  [[nodiscard]] bool isAllCopied() const { return copiedFrames() == frames(); }

  // No checkpoint copies frames past this one while the read lock is held. The holders of the first
  // lock read only the database, and let no frame be copied.
  [[nodiscard]] uint32_t readMark(int lock) const {
    return lock == 0 ? copiedFrames() : wordAt(100 + (4 * lock));
  }

 private:
#ifdef __SANITIZE_THREAD__
  [[gnu::no_sanitize_thread]]
#endif
  [[nodiscard]] uint32_t
  wordAt(size_t offset) const {
    return words_[offset / 4];
  }

  const volatile uint32_t* words_;
};

}  // namespace forklite::wal
