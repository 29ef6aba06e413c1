#pragma once

#include <fcntl.h>

#include <atomic>
#include <mutex>
#include <vector>

namespace forklite::process {

// This process's locks on one file. See adr/0004-locks.md.
//
// SQLite expects POSIX locks: one set per process, whichever descriptor asks. But the kernel drops
// those whenever the process closes any descriptor of the file. So all requests go to one chosen
// descriptor, the holder, as open-file-description locks, which only its own close can drop.
class FileLock {
 public:
  FileLock(int descriptor, bool writable) : holder_(descriptor), writable_(writable) {}

  // Tells of another descriptor of the file. Returns false, with errno set, on failure.
  bool offer(int descriptor, bool writable);

  // Whether offer() would leave this descriptor as the holder of locks that a fork passes on. If
  // so, closing it instead drops none.
  bool wouldEntrust(int descriptor, bool writable);

  // Whether this descriptor has to stay open as long as any other of the file does.
  [[nodiscard]] bool needs(int descriptor) const { return descriptor == holder_; }

  // fcntl for F_GETLK, F_SETLK and F_SETLKW.
  int control(int descriptor, int command, struct flock* request);

  // Call before closing the holder: a child on its way to exec may still have a copy of it.
  void releaseAll();

 private:
  struct Range {
    off_t start;
    off_t end;
  };

  void remember(const struct flock& request);

  std::mutex mutex_;
  std::atomic<int> holder_;
  bool writable_;
  bool supported_ = true;
  bool used_ = false;
  // Kept only while the holder is read-only, and so may have to hand over.
  std::vector<Range> readLocks_;
};

}  // namespace forklite::process
