#include "engine/hard_links.h"

#include <chrono>
#include <filesystem>
#include <string>
#include <system_error>
#include <thread>

namespace forklite::engine {
namespace {

constexpr int kAttempts = 50;
constexpr std::chrono::milliseconds kRetryDelay(2);

// Zero if there is no such file.
uintmax_t linkCount(const std::string& path) {
  std::error_code error;
  const uintmax_t count =
      std::filesystem::hard_link_count(std::u8string(path.begin(), path.end()), error);
  return error ? 0 : count;
}

bool isWal(sqlite3_file* file) {
  constexpr int kWriteVersion = 18;
  unsigned char version = 0;
  return file->pMethods->xRead(file, &version, 1, kWriteVersion) == SQLITE_OK && version == 2;
}

// Every connection to a WAL database holds a shared lock until it closes.
bool hasOtherUsers(sqlite3_file* file) {
  int status = SQLITE_OK;
  for (const int level : {SQLITE_LOCK_SHARED, SQLITE_LOCK_RESERVED, SQLITE_LOCK_EXCLUSIVE}) {
    if (status == SQLITE_OK) status = file->pMethods->xLock(file, level);
  }
  file->pMethods->xUnlock(file, SQLITE_LOCK_NONE);
  return status == SQLITE_BUSY;
}

}  // namespace

bool claimName(sqlite3* database) {
  const char* name = sqlite3_db_filename(database, "main");
  if (name == nullptr || *name == '\0' || linkCount(name) < 2) return true;
  sqlite3_file* file = nullptr;
  sqlite3_file_control(database, "main", SQLITE_FCNTL_FILE_POINTER, static_cast<void*>(&file));
  if (file == nullptr || file->pMethods == nullptr || !isWal(file)) return true;

  // A user of our own name has no WAL for a moment, as it opens or closes.
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    if (linkCount(std::string(name) + "-wal") > 0 || !hasOtherUsers(file)) {
      // Any error here comes again with the first query.
      sqlite3_exec(database, "PRAGMA schema_version", nullptr, nullptr, nullptr);
      return true;
    }
    std::this_thread::sleep_for(kRetryDelay);
  }
  return false;
}

}  // namespace forklite::engine
