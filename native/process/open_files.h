#pragma once

#include <fcntl.h>
#include <sys/types.h>

#include <cstddef>
#include <cstdint>

namespace forklite::process {

// Every descriptor and mapping that SQLite has in this process, so that a forked child can let go
// of them without asking SQLite. The first six functions stand in for the system calls.
class OpenFiles {
 public:
  static int open(const char* path, int flags, int mode);
  static int close(int descriptor);
  static int lock(int descriptor, int command, struct flock* request);
  static void* map(void* hint, size_t bytes, int protection, int flags, int descriptor,
                   off_t offset);
  static int unmap(void* start, size_t bytes);
#ifdef __linux__
  static void* remap(void* start, size_t bytes, size_t newBytes, int flags, ...);
#endif

  // Whether SQLite has this file open in this process.
  static bool has(const char* path);

  // Around a fork: between these two, the tables do not change.
  static void freeze();
  static void thaw();

  // Identity is for a child that has been running for a while, and may have reused a number.
  enum class Check : uint8_t { None, Identity };

  // In a child: closes and unmaps everything, unlocks nothing, and thaws. Async-signal-safe.
  static void abandon(Check check);
};

}  // namespace forklite::process
