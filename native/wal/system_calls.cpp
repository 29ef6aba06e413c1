#ifdef __linux__

#include "wal/system_calls.h"

#include <fcntl.h>
#include <sqlite3.h>
#include <sys/mman.h>

#include <cstdarg>

#include "process/open_files.h"
#include "wal/lock_keeper.h"

namespace forklite::wal {
namespace {

using process::OpenFiles;

int (*nextControl)(int, int, ...) = nullptr;

int control(int descriptor, int command, ...) {
  va_list arguments;
  va_start(arguments, command);
  void* argument = va_arg(arguments, void*);
  va_end(arguments);
  if (command == F_SETLK || command == F_SETLKW) {
    if (KeptLocks* locks = LockKeeper::find(descriptor)) {
      return locks->request(command, *static_cast<struct flock*>(argument));
    }
  }
  return nextControl(descriptor, command, argument);
}

// SQLite maps no other file for writing.
void* map(void* hint, size_t bytes, int protection, int flags, int descriptor, off_t offset) {
  void* start = OpenFiles::map(hint, bytes, protection, flags, descriptor, offset);
  if (start != MAP_FAILED && offset == 0 && (protection & PROT_WRITE) != 0) {
    LockKeeper::current().add(descriptor, start);
  }
  return start;
}

// This comes before the file is closed.
int unmap(void* start, size_t bytes) {
  LockKeeper::current().remove(start);
  return OpenFiles::unmap(start, bytes);
}

}  // namespace

void interceptSystemCalls() {
  sqlite3_vfs* vfs = sqlite3_vfs_find("unix");
  const auto replace = [vfs](const char* name, auto function) {
    vfs->xSetSystemCall(vfs, name, reinterpret_cast<sqlite3_syscall_ptr>(function));
  };
  nextControl = reinterpret_cast<decltype(nextControl)>(vfs->xGetSystemCall(vfs, "fcntl"));
  replace("fcntl", control);
  replace("mmap", map);
  replace("munmap", unmap);
}

}  // namespace forklite::wal

#endif
