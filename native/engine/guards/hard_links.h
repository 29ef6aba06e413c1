#pragma once

#include <sqlite3.h>

#include <chrono>

namespace forklite::engine {

// Each hard link to a WAL database would get a WAL and a write lock of its own, and their users
// would overwrite each other. Returns SQLITE_CANTOPEN if the database that was just opened is in
// use under another name, and SQLITE_BUSY if an exclusive lock keeps us from finding out. Otherwise
// it makes our use visible at once, for whoever opens it next.
int claimName(sqlite3* database, std::chrono::milliseconds timeout);

}  // namespace forklite::engine
