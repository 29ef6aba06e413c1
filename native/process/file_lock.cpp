#ifndef _WIN32

#include "process/file_lock.h"

#include <algorithm>
#include <cerrno>
#include <limits>
#include <utility>

namespace forklite::process {
namespace {

static_assert(sizeof(off_t) == 8, "Build with _FILE_OFFSET_BITS=64, as SQLite is built");

// Fails with EINVAL where the kernel or the file system has no such locks.
int describedLock([[maybe_unused]] int descriptor, [[maybe_unused]] int command,
                  [[maybe_unused]] struct flock* request) {
#if defined(__linux__) && defined(F_OFD_SETLK)
  request->l_pid = 0;
  const int described = command == F_GETLK   ? F_OFD_GETLK
                        : command == F_SETLK ? F_OFD_SETLK
                                             : F_OFD_SETLKW;
  return fcntl(descriptor, described, request);
#else
  errno = EINVAL;
  return -1;
#endif
}

// A length of zero reaches to the end of any file.
bool setLock(int descriptor, short type, off_t start, off_t length) {
  struct flock request{};
  request.l_type = type;
  request.l_whence = SEEK_SET;
  request.l_start = start;
  request.l_len = length;
  return describedLock(descriptor, F_SETLK, &request) == 0;
}

}  // namespace

// A write lock needs a writable descriptor, so the first of those takes over. It takes each read
// lock before the old holder lets go, which leaves no moment without them.
bool FileLock::offer(int descriptor, bool writable) {
  const std::lock_guard guard(mutex_);
  if (writable_ || !writable) return true;
  for (const auto [start, end] : readLocks_) {
    if (setLock(descriptor, F_RDLCK, start, end - start)) continue;
    const int reason = errno;
    setLock(descriptor, F_UNLCK, 0, 0);
    errno = reason;
    return false;
  }
  if (!readLocks_.empty()) setLock(holder_, F_UNLCK, 0, 0);
  readLocks_.clear();
  holder_ = descriptor;
  writable_ = true;
  return true;
}

bool FileLock::wouldEntrust(int descriptor, bool writable) {
  const std::lock_guard guard(mutex_);
  return used_ ? writable && !writable_ : supported_ && descriptor == holder_;
}

int FileLock::control(int descriptor, int command, struct flock* request) {
  const std::lock_guard guard(mutex_);
  if (supported_) {
    if (describedLock(holder_, command, request) == 0) {
      used_ = true;
      if (!writable_ && command != F_GETLK) remember(*request);
      return 0;
    }
    // The two kinds of lock exclude each other, so there is no changing once one is in use.
    if (errno != EINVAL || used_) return -1;
    supported_ = false;
  }
  return fcntl(descriptor, command, request);
}

void FileLock::releaseAll() {
  const std::lock_guard guard(mutex_);
  if (used_) setLock(holder_, F_UNLCK, 0, 0);
}

void FileLock::remember(const struct flock& request) {
  const off_t start = request.l_start;
  const off_t end = request.l_len == 0 ? std::numeric_limits<off_t>::max() : start + request.l_len;
  for (const Range held : std::exchange(readLocks_, {})) {
    if (held.start < start) readLocks_.push_back({held.start, std::min(held.end, start)});
    if (held.end > end) readLocks_.push_back({std::max(held.start, end), held.end});
  }
  if (request.l_type == F_RDLCK) readLocks_.push_back({start, end});
}

}  // namespace forklite::process

#endif
