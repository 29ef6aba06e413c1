#ifndef _WIN32

#include "process/open_files.h"

#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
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

// `changing` is held across a system call and its entry in the tables, so that a fork sees both or
// neither. That may be slow, so looking up a descriptor needs only `lookup`.
struct Mutexes {
  std::mutex changing;
  std::mutex lookup;
};

// Never destroyed, because other threads may still use SQLite while the process exits.
alignas(Mutexes) std::byte mutexStorage[sizeof(Mutexes)];
Mutexes* const mutexes = new (mutexStorage) Mutexes;
Tables* currentTables = nullptr;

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

int forgetAndClose(int descriptor) {
  {
    const std::lock_guard guard(mutexes->lookup);
    currentTables->descriptors.erase(descriptor);
  }
  return ::close(descriptor);
}

bool track(int descriptor, bool writable) {
  const std::optional<FileId> id = identify(descriptor);
  if (!id) return false;
  const auto entry = tables().files.try_emplace(*id, descriptor, writable).first;
  File& file = entry->second;
  if (!file.lock.offer(descriptor, writable)) return false;
  ++file.users;
  const std::lock_guard guard(mutexes->lookup);
  currentTables->descriptors[descriptor] = entry;
  return true;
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
  const std::lock_guard guard(mutexes->changing);
  const int descriptor = ::open(path, flags, mode);
  // SQLite parks /dev/null on a free standard stream, and that is the program's from then on.
  if (descriptor <= STDERR_FILENO || track(descriptor, (flags & O_ACCMODE) != O_RDONLY)) {
    return descriptor;
  }
  const int reason = errno;
  ::close(descriptor);
  errno = reason;
  return -1;
}

int OpenFiles::close(int descriptor) {
  const std::lock_guard guard(mutexes->changing);
  const auto known = tables().descriptors.find(descriptor);
  if (known == tables().descriptors.end()) return ::close(descriptor);

  const Files::iterator entry = known->second;
  File& file = entry->second;
  const bool last = --file.users == 0;
  if (last) file.lock.releaseAll();
  if (file.retained >= 0 && (last || !file.lock.needs(file.retained))) {
    forgetAndClose(std::exchange(file.retained, -1));
  }
  if (!last && file.lock.needs(descriptor)) {
    file.retained = descriptor;
    return 0;
  }
  const int status = forgetAndClose(descriptor);
  if (last) tables().files.erase(entry);
  return status;
}

int OpenFiles::lock(int descriptor, int command, struct flock* request) {
  // The file stays in the tables as long as the caller keeps this descriptor open.
  FileLock* fileLock = nullptr;
  {
    const std::lock_guard guard(mutexes->lookup);
    if (currentTables != nullptr) {
      const auto known = currentTables->descriptors.find(descriptor);
      if (known != currentTables->descriptors.end()) fileLock = &known->second->second.lock;
    }
  }
  return fileLock == nullptr ? fcntl(descriptor, command, request)
                             : fileLock->control(descriptor, command, request);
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

void OpenFiles::thaw() { mutexes->changing.unlock(); }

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
