#ifndef _WIN32

#include <dlfcn.h>
#include <pthread.h>
#include <sqlite3.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cstddef>
#include <new>

#include "process/open_files.h"
#include "process/platform.h"
#include "process/system_calls.h"
#include "sqlite/internals.h"

namespace forklite::process::platform {
namespace {

// SQLite's process-wide mutexes. One that another thread held at the fork would stay locked in the
// child for ever, over data that is half changed.
constexpr std::array kSharedMutexes = {
    SQLITE_MUTEX_STATIC_VFS1, SQLITE_MUTEX_STATIC_VFS2, SQLITE_MUTEX_STATIC_VFS3,
    SQLITE_MUTEX_STATIC_PRNG, SQLITE_MUTEX_STATIC_MAIN, SQLITE_MUTEX_STATIC_OPEN,
    SQLITE_MUTEX_STATIC_LRU,  SQLITE_MUTEX_STATIC_PMEM, SQLITE_MUTEX_STATIC_MEM,
};

void (*notifyChild)() = nullptr;

sqlite3_mutex* sharedMutex(size_t index) {
  return sqlite3_mutex_alloc(kSharedMutexes[index % kSharedMutexes.size()]);
}

// SQLite documents no order for them, so we never wait for one while we hold another.
void lockSharedMutexes() {
  for (size_t first = 0;;) {
    sqlite3_mutex_enter(sharedMutex(first));
    size_t held = 1;
    while (held < kSharedMutexes.size() &&
           sqlite3_mutex_try(sharedMutex(first + held)) == SQLITE_OK) {
      ++held;
    }
    if (held == kSharedMutexes.size()) return;
    for (size_t i = 0; i < held; ++i) sqlite3_mutex_leave(sharedMutex(first + i));
    first += held;
  }
}

void unlockSharedMutexes() {
  for (size_t i = 0; i < kSharedMutexes.size(); ++i) sqlite3_mutex_leave(sharedMutex(i));
}

// Parent and child would otherwise draw the same random numbers and temporary file names.
void reseedRandomness() { sqlite3_randomness(0, nullptr); }

// These three also run for every child_process.spawn, so they are quick and allocate nothing.
void beforeFork() {
  lockSharedMutexes();
  OpenFiles::freeze();
}

void afterForkInParent() {
  OpenFiles::thaw();
  unlockSharedMutexes();
}

void afterForkInChild() {
  OpenFiles::abandon(OpenFiles::Check::None);
  unlockSharedMutexes();
  forklite_forget_parent();
  reseedRandomness();
  notifyChild();
}

}  // namespace

int64_t currentPid() { return getpid(); }

std::atomic<int32_t>* allocateWipedOnFork() {
#ifdef MADV_WIPEONFORK
  const auto bytes = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  void* page = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (page == MAP_FAILED) return nullptr;
  // qemu-user accepts any advice, even one that does not exist, and follows none.
  if (madvise(page, bytes, -1) != 0 && madvise(page, bytes, MADV_WIPEONFORK) == 0) {
    return new (page) std::atomic<int32_t>();
  }
  munmap(page, bytes);
#endif
  return nullptr;
}

bool isWalIndexInUse(const char* path) {
  // Closing a descriptor of our own could drop the locks that this process has on it.
  if (OpenFiles::has(path)) return true;
  const int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  if (descriptor < 0) return false;
  constexpr off_t kDeadManSwitch = 128;  // The byte that each user holds a shared lock on.
  struct flock probe{};
  probe.l_type = F_WRLCK;
  probe.l_whence = SEEK_SET;
  probe.l_start = kDeadManSwitch;
  probe.l_len = 1;
  const bool held = fcntl(descriptor, F_GETLK, &probe) == 0 && probe.l_type != F_UNLCK;
  close(descriptor);
  return held;
}

uint64_t countLinks(const char* path) {
  struct stat status{};
  return stat(path, &status) == 0 ? status.st_nlink : 0;
}

void keepAddonLoaded() {
  Dl_info addon{};
  if (dladdr(reinterpret_cast<void*>(keepAddonLoaded), &addon) == 0) return;
  dlopen(addon.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
}

void install(void (*inChild)()) {
  notifyChild = inChild;
  interceptSystemCalls();
  pthread_atfork(beforeFork, afterForkInParent, afterForkInChild);
}

void recoverFromUnannouncedFork() {
  OpenFiles::abandon(OpenFiles::Check::Identity);
  forklite_forget_parent();
  reseedRandomness();
}

}  // namespace forklite::process::platform

#endif
