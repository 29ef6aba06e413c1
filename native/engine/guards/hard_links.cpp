#include "engine/guards/hard_links.h"

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <random>
#include <string>
#include <thread>
#include <utility>

#include "process/platform.h"

namespace forklite::engine {
namespace {

// A user of our own name has no WAL index for a moment, as it opens or closes.
constexpr std::chrono::milliseconds kGrace(200);
constexpr std::chrono::milliseconds kRetryDelay(2);

bool isWal(sqlite3_file* file) {
  constexpr int kWriteVersion = 18;
  unsigned char version = 0;
  return file->pMethods->xRead(file, &version, 1, kWriteVersion) == SQLITE_OK && version == 2;
}

enum class Users : uint8_t { None, Sharing, Exclusive };

// Every connection to a WAL database holds a shared lock until it closes. So does the caller from
// here on, unless the answer is Exclusive, which lets whoever asks next see it.
Users otherUsers(sqlite3_file* file) {
  const sqlite3_io_methods& methods = *file->pMethods;
  if (methods.xLock(file, SQLITE_LOCK_SHARED) == SQLITE_BUSY) return Users::Exclusive;
  int status = methods.xLock(file, SQLITE_LOCK_RESERVED);
  if (status == SQLITE_OK) status = methods.xLock(file, SQLITE_LOCK_EXCLUSIVE);
  methods.xUnlock(file, SQLITE_LOCK_SHARED);
  return status == SQLITE_BUSY ? Users::Sharing : Users::None;
}

}  // namespace

int claimName(sqlite3* database, std::chrono::milliseconds timeout) {
  const char* name = sqlite3_db_filename(database, "main");
  if (name == nullptr || *name == '\0' || process::platform::countLinks(name) < 2) return SQLITE_OK;
  sqlite3_file* file = nullptr;
  sqlite3_file_control(database, "main", SQLITE_FCNTL_FILE_POINTER, static_cast<void*>(&file));
  if (file == nullptr || file->pMethods == nullptr || !isWal(file)) return SQLITE_OK;

  // A crash leaves the -wal and -shm files behind, so only a lock on the latter proves anything.
  const std::string index = std::string(name) + "-shm";
  using Clock = std::chrono::steady_clock;
  Clock::duration shared{};
  Clock::duration excluded{};
  Clock::time_point asked = Clock::now();
  std::minstd_rand jitter(asked.time_since_epoch().count());
  while (!process::platform::isWalIndexInUse(index.c_str())) {
    const Users users = otherUsers(file);
    if (users == Users::None) break;
    file->pMethods->xUnlock(file, SQLITE_LOCK_NONE);
    // However long this process was held up, one answer must not use up the whole grace.
    const Clock::time_point before = std::exchange(asked, Clock::now());
    (users == Users::Sharing ? shared : excluded) +=
        std::min<Clock::duration>(asked - before, kGrace / 4);
    if (shared > kGrace) return SQLITE_CANTOPEN;
    if (excluded > timeout + kGrace) return SQLITE_BUSY;
    // Two that ask at once each see the other.
    std::this_thread::sleep_for(kRetryDelay + std::chrono::microseconds(jitter() % 1000));
  }
  // Any error here comes again with the first query.
  sqlite3_exec(database, "PRAGMA schema_version", nullptr, nullptr, nullptr);
  return SQLITE_OK;
}

}  // namespace forklite::engine
