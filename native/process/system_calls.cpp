#ifndef _WIN32

#include "process/system_calls.h"

#include <fcntl.h>
#include <sqlite3.h>
#include <sys/stat.h>

#include <cstdarg>
#include <cstdint>

#include "process/open_files.h"
#include "process/ownership.h"

namespace forklite::process {
namespace {

// SQLite keeps one record of locks per device and inode. A child inherits the records but not the
// locks, and a connection that joined such a record would take none. To SQLite, therefore, each
// generation's files are on devices of their own.
int disguiseDevice(int result, struct stat* status) {
  constexpr uint64_t kSpread = 0x9E3779B97F4A7C15;
  if (result == 0) {
    const auto generation = static_cast<uint64_t>(generationWord().load(std::memory_order_relaxed));
    status->st_dev ^= static_cast<dev_t>(generation * kSpread);
  }
  return result;
}

int statPath(const char* path, struct stat* status) {
  return disguiseDevice(stat(path, status), status);
}

int statDescriptor(int descriptor, struct stat* status) {
  return disguiseDevice(fstat(descriptor, status), status);
}

int control(int descriptor, int command, ...) {
  // An argument is a pointer or an int, and the C library's own fcntl takes both this way too.
  va_list arguments;
  va_start(arguments, command);
  void* argument = va_arg(arguments, void*);
  va_end(arguments);
  if (command == F_SETLK || command == F_GETLK || command == F_SETLKW) {
    return OpenFiles::lock(descriptor, command, static_cast<struct flock*>(argument));
  }
  return fcntl(descriptor, command, argument);
}

}  // namespace

void interceptSystemCalls() {
  // All of SQLite's unix VFSes share one table of system calls.
  sqlite3_vfs* vfs = sqlite3_vfs_find("unix");
  const auto replace = [vfs](const char* name, auto function) {
    vfs->xSetSystemCall(vfs, name, reinterpret_cast<sqlite3_syscall_ptr>(function));
  };
  replace("open", OpenFiles::open);
  replace("close", OpenFiles::close);
  replace("fcntl", control);
  replace("stat", statPath);
  replace("fstat", statDescriptor);
  replace("mmap", OpenFiles::map);
  replace("munmap", OpenFiles::unmap);
#ifdef __linux__
  replace("mremap", OpenFiles::remap);
#endif
}

}  // namespace forklite::process

#endif
