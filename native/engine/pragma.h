// What a pragma needs that other statements do not.
#pragma once

#include <sqlite3.h>

namespace forklite::engine {

class Connection;

// Call whenever one has been compiled, since many take effect then.
void notePragma(Connection& connection, sqlite3_stmt* pragma);

// Its first sqlite3_step.
int startPragma(Connection& connection, sqlite3_stmt* pragma);

}  // namespace forklite::engine
