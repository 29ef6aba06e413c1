#pragma once

#include <sqlite3.h>

#include <cstdint>
#include <memory>
#include <string>

#include "wal/index.h"

namespace forklite::wal {

// The WAL of one database, reached through a connection of its own that never reads or writes a
// row. None of these methods waits for a lock.
class Log {
 public:
  // Null if the file cannot be opened, or is not in WAL mode.
  static std::unique_ptr<Log> open(const std::string& uri, const char* vfs);

  ~Log() { sqlite3_close_v2(database_); }
  Log(const Log&) = delete;
  Log& operator=(const Log&) = delete;

  [[nodiscard]] const Index& index() const { return index_; }
  [[nodiscard]] int64_t fileBytes() const;

  // SQLITE_SYNC_ flags, or 0 for `synchronous = OFF`.
  void setSyncFlags(int flags);

  // Whether some connection, in any process, is copying frames to the database.
  bool isBeingCopied();

  // The last frame that every reader sees, and so the last that may be copied.
  uint32_t oldestSnapshot();

  // Readers that began after all frames were copied do not count. They let the WAL start again.
  bool hasReaders();

  // A passive checkpoint. Returns a result code.
  int copy();

  // SQLite leaves this to the checkpoint that copies the very last frame.
  int syncDatabase();

  bool tryToLockOutWriters();
  void admitWriters();

  // Empties the file, if that takes no waiting.
  bool truncate();

 private:
  explicit Log(sqlite3* database) : database_(database) {}

  bool isFree(int lock, int count, int mode);

  sqlite3* database_;
  sqlite3_file* file_ = nullptr;
  Index index_{nullptr};
  int syncFlags_ = SQLITE_SYNC_NORMAL;
};

}  // namespace forklite::wal
