#pragma once

#include <sqlite3.h>

namespace forklite::engine {

// Whether a database that was just opened is in WAL mode, and in use through another hard link.
// Each name would get a WAL and a write lock of its own, and the two would overwrite each other.
bool isInUseUnderAnotherName(sqlite3* database);

}  // namespace forklite::engine
