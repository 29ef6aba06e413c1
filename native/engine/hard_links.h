#pragma once

#include <sqlite3.h>

namespace forklite::engine {

// Each hard link to a WAL database would get a WAL and a write lock of its own, and their users
// would overwrite each other. Returns false if the database that was just opened is in use under
// another name. Otherwise it makes our use visible at once, for whoever opens it next.
bool claimName(sqlite3* database);

}  // namespace forklite::engine
