#include "wal/log.h"

#include "sqlite/internals.h"

namespace forklite::wal {

std::unique_ptr<Log> Log::open(const std::string& uri, const char* vfs) {
  sqlite3* database = nullptr;
  const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX;
  const int status = sqlite3_open_v2(uri.c_str(), &database, flags, vfs);
  std::unique_ptr<Log> log(new Log(database));
  // The first read opens the WAL and maps its index.
  if (status != SQLITE_OK ||
      sqlite3_exec(database, "PRAGMA schema_version", nullptr, nullptr, nullptr) != SQLITE_OK) {
    return nullptr;
  }
  const volatile void* index = forklite_wal_index(database);
  if (index == nullptr) return nullptr;
  log->index_ = Index(index);
  sqlite3_file_control(database, "main", SQLITE_FCNTL_FILE_POINTER,
                       static_cast<void*>(&log->file_));
  return log;
}

int64_t Log::fileBytes() const {
  sqlite3_file* wal = nullptr;
  sqlite3_file_control(database_, "main", SQLITE_FCNTL_JOURNAL_POINTER, static_cast<void*>(&wal));
  sqlite3_int64 bytes = 0;
  wal->pMethods->xFileSize(wal, &bytes);
  return bytes;
}

void Log::setSyncFlags(int flags) {
  syncFlags_ = flags;
  forklite_set_checkpoint_sync_flags(database_, flags);
}

// A checkpoint keeps out those who would read the database alone.
bool Log::isBeingCopied() { return !isFree(Index::kFirstReadLock, 1, SQLITE_SHM_SHARED); }

uint32_t Log::oldestSnapshot() {
  uint32_t oldest = index_.frames();
  for (int lock = 0; lock < Index::kReadLocks; ++lock) {
    const uint32_t mark = index_.readMark(lock);
    if (mark < oldest && !isFree(Index::kFirstReadLock + lock, 1, SQLITE_SHM_EXCLUSIVE)) {
      oldest = mark;
    }
  }
  return oldest;
}

bool Log::hasReaders() {
  return !isFree(Index::kFirstReadLock + 1, Index::kReadLocks - 1, SQLITE_SHM_EXCLUSIVE);
}

int Log::copy() {
  return sqlite3_wal_checkpoint_v2(database_, "main", SQLITE_CHECKPOINT_PASSIVE, nullptr, nullptr);
}

int Log::syncDatabase() {
  return syncFlags_ == 0 ? SQLITE_OK : file_->pMethods->xSync(file_, syncFlags_);
}

bool Log::tryToLockOutWriters() {
  const int flags = SQLITE_SHM_LOCK | SQLITE_SHM_EXCLUSIVE;
  return file_->pMethods->xShmLock(file_, Index::kWriteLock, 1, flags) == SQLITE_OK;
}

void Log::admitWriters() {
  file_->pMethods->xShmLock(file_, Index::kWriteLock, 1, SQLITE_SHM_UNLOCK | SQLITE_SHM_EXCLUSIVE);
}

bool Log::truncate() {
  return sqlite3_wal_checkpoint_v2(database_, "main", SQLITE_CHECKPOINT_TRUNCATE, nullptr,
                                   nullptr) == SQLITE_OK;
}

bool Log::isFree(int lock, int count, int mode) {
  const auto lockIndex = file_->pMethods->xShmLock;
  if (lockIndex(file_, lock, count, SQLITE_SHM_LOCK | mode) != SQLITE_OK) return false;
  lockIndex(file_, lock, count, SQLITE_SHM_UNLOCK | mode);
  return true;
}

}  // namespace forklite::wal
