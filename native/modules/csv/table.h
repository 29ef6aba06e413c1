// The virtual table csv, with the arguments of SQLite's own.
#pragma once

#include <sqlite3.h>

namespace forklite::modules::csv {

// Returns an SQLite result code.
int registerTable(sqlite3* database);

}  // namespace forklite::modules::csv
