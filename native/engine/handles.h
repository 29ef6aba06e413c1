// Owning pointers to what SQLite hands out.
#pragma once

#include <sqlite3.h>

#include <cstddef>
#include <memory>

namespace forklite::engine {

template <auto release>
struct Releaser {
  template <typename T>
  void operator()(T* pointer) const {
    release(pointer);  // NOLINT(bugprone-multi-level-implicit-pointer-conversion)
  }
};

using DatabaseHandle = std::unique_ptr<sqlite3, Releaser<sqlite3_close_v2>>;
using StatementHandle = std::unique_ptr<sqlite3_stmt, Releaser<sqlite3_finalize>>;
using BlobHandle = std::unique_ptr<sqlite3_blob, Releaser<sqlite3_blob_close>>;
using BackupHandle = std::unique_ptr<sqlite3_backup, Releaser<sqlite3_backup_finish>>;

// For the engine's own SQL. Null if it does not compile.
inline StatementHandle prepare(sqlite3* database, const char* sql) {
  sqlite3_stmt* compiled = nullptr;
  sqlite3_prepare_v3(database, sql, -1, SQLITE_PREPARE_PERSISTENT, &compiled, nullptr);
  return StatementHandle(compiled);
}

template <typename T>
using SqliteMemory = std::unique_ptr<T, Releaser<sqlite3_free>>;

// Null when memory has run out. Use this for any size that users control.
template <typename T>
SqliteMemory<T> allocate(size_t count) {
  return SqliteMemory<T>(static_cast<T*>(sqlite3_malloc64(count == 0 ? 1 : count * sizeof(T))));
}

}  // namespace forklite::engine
