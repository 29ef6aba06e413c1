#ifndef _WIN32

#include "process/open_files.h"

#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <iterator>
#include <map>
#include <mutex>
#include <new>
#include <optional>
#include <unordered_map>
#include <utility>

#include "process/file_lock.h"

namespace forklite::process {
namespace {

using FileId = std::pair<dev_t, ino_t>;

struct File {
  File(int descriptor, bool writable) : lock(descriptor, writable) {}

  FileLock lock;
  int users = 0;      // Descriptors that SQLite has not closed.
  int retained = -1;  // One that it has closed, but that still holds the locks.
};

using Files = std::map<FileId, File>;

struct Tables {
  Files files;
  std::unordered_map<int, Files::iterator> descriptors;
  std::map<std::byte*, size_t> mappings;
};

// A fork waits for `changing`, and so finds the tables whole. Looking up a descriptor needs only
// `lookup`. Neither is held across a call that may wait for a file system.
struct Mutexes {
  std::mutex changing;
  std::mutex lookup;
};

// Never destroyed, because other threads may still use SQLite while the process exits.
alignas(Mutexes) std::byte mutexStorage[sizeof(Mutexes)];
Mutexes* const mutexes = new (mutexStorage) Mutexes;
Tables* currentTables = nullptr;
std::atomic<uint32_t> forks;

// Bounded, because a process may start children faster than a slow file system opens files.
constexpr int kMaxReopens = 8;

Tables& tables() {
  if (currentTables == nullptr) {
    const std::lock_guard guard(mutexes->lookup);
    currentTables = new Tables;
  }
  return *currentTables;
}

std::optional<FileId> identify(int descriptor) {
  struct stat status{};
  if (fstat(descriptor, &status) != 0) return std::nullopt;
  return FileId(status.st_dev, status.st_ino);
}

void forget(int descriptor) {
  const std::lock_guard guard(mutexes->lookup);
  currentTables->descriptors.erase(descriptor);
}

// The file stays in the tables as long as the caller keeps this descriptor open.
FileLock* lockOf(int descriptor) {
  const std::lock_guard guard(mutexes->lookup);
  if (currentTables == nullptr) return nullptr;
  const auto known = currentTables->descriptors.find(descriptor);
  return known == currentTables->descriptors.end() ? nullptr : &known->second->second.lock;
}

// Returns false if a child may have got the descriptor before it was in the tables.
bool track(int descriptor, FileId id, bool writable, uint32_t forksBefore) {
  const std::lock_guard guard(mutexes->changing);
  const auto entry = tables().files.try_emplace(id, descriptor, writable).first;
  ++entry->second.users;
  const std::lock_guard lookup(mutexes->lookup);
  currentTables->descriptors[descriptor] = entry;
  return forks == forksBefore;
}

int failWith(int reason) {
  errno = reason;
  return -1;
}

void forgetMapping(void* address, size_t bytes) {
  auto& mappings = tables().mappings;
  auto* const start = static_cast<std::byte*>(address);
  const auto after =
      mappings.erase(mappings.lower_bound(start), mappings.lower_bound(start + bytes));
  if (after == mappings.begin()) return;
  // SQLite may also trim the end off a mapping.
  auto& [before, size] = *std::prev(after);
  size = std::min(size, static_cast<size_t>(start - before));
}

void* rememberMapping(void* address, size_t bytes) {
  if (address != MAP_FAILED) tables().mappings[static_cast<std::byte*>(address)] = bytes;
  return address;
}

}  // namespace

int OpenFiles::open(const char* path, int flags, int mode) {
  const bool writable = (flags & O_ACCMODE) != O_RDONLY;
  for (int reopens = 0;; ++reopens) {
    const uint32_t forksBefore = forks;
    const int descriptor = ::open(path, flags, mode);
    // SQLite parks /dev/null on a free standard stream, and that is the program's from then on.
    if (descriptor <= STDERR_FILENO) return descriptor;
    const std::optional<FileId> id = identify(descriptor);
    if (!id) {
      const int reason = errno;
      ::close(descriptor);
      return failWith(reason);
    }
    const bool isOursAlone = track(descriptor, *id, writable, forksBefore);
    FileLock& lock = *lockOf(descriptor);
    // A child would keep alive whatever locks this descriptor comes to hold. SQLite locks no file
    // that it opens with O_EXCL.
    if (!isOursAlone && (flags & O_EXCL) == 0 && reopens < kMaxReopens &&
        lock.wouldEntrust(descriptor, writable)) {
      close(descriptor);
      continue;
    }
    if (lock.offer(descriptor, writable)) return descriptor;
    const int reason = errno;
    close(descriptor);
    return failWith(reason);
  }
}

// A child that is forked after a descriptor has left the tables keeps its copy, which holds no
// lock.
int OpenFiles::close(int descriptor) {
  Files::node_type unused;
  int retained = -1;
  {
    const std::lock_guard guard(mutexes->changing);
    if (const auto known = tables().descriptors.find(descriptor);
        known != tables().descriptors.end()) {
      const Files::iterator entry = known->second;
      File& file = entry->second;
      const bool last = --file.users == 0;
      if (file.retained >= 0 && (last || !file.lock.needs(file.retained))) {
        retained = std::exchange(file.retained, -1);
        forget(retained);
      }
      if (!last && file.lock.needs(descriptor)) {
        file.retained = std::exchange(descriptor, -1);
      } else {
        forget(descriptor);
      }
      if (last) unused = tables().files.extract(entry);
    }
  }
  if (unused) unused.mapped().lock.releaseAll();
  if (retained >= 0) ::close(retained);
  return descriptor < 0 ? 0 : ::close(descriptor);
}

int OpenFiles::lock(int descriptor, int command, struct flock* request) {
  FileLock* fileLock = lockOf(descriptor);
  return fileLock == nullptr ? fcntl(descriptor, command, request)
                             : fileLock->control(descriptor, command, request);
}

bool OpenFiles::has(const char* path) {
  struct stat status{};
  if (stat(path, &status) != 0) return false;
  const std::lock_guard guard(mutexes->changing);
  return tables().files.contains({status.st_dev, status.st_ino});
}

void* OpenFiles::map(void* hint, size_t bytes, int protection, int flags, int descriptor,
                     off_t offset) {
  const std::lock_guard guard(mutexes->changing);
  return rememberMapping(mmap(hint, bytes, protection, flags, descriptor, offset), bytes);
}

int OpenFiles::unmap(void* start, size_t bytes) {
  const std::lock_guard guard(mutexes->changing);
  forgetMapping(start, bytes);
  return munmap(start, bytes);
}

#ifdef __linux__
void* OpenFiles::remap(void* start, size_t bytes, size_t newBytes, int flags, ...) {
  const std::lock_guard guard(mutexes->changing);
  void* moved = mremap(start, bytes, newBytes, flags);
  if (moved != MAP_FAILED) forgetMapping(start, bytes);
  return rememberMapping(moved, newBytes);
}
#endif

void OpenFiles::freeze() { mutexes->changing.lock(); }

// Only now, since a descriptor that is opened up to the very moment of the fork is inherited.
void OpenFiles::thaw() {
  ++forks;
  mutexes->changing.unlock();
}

// The locks are shared with the parent for as long as we keep a descriptor or a mapping of theirs.
// Unlocking would take them from the parent, and keeping them would hold them past its death.
void OpenFiles::abandon(Check check) {
  new (mutexStorage) Mutexes;
  const Tables* inherited = std::exchange(currentTables, nullptr);
  if (inherited == nullptr) return;
  for (const auto& [descriptor, file] : inherited->descriptors) {
    if (check == Check::None || identify(descriptor) == file->first) ::close(descriptor);
  }
  for (const auto& [start, bytes] : inherited->mappings) munmap(start, bytes);
}

}  // namespace forklite::process

#endif
