// SQLite, and the functions of ours that have to be compiled with it.
#include "sqlite/internals.h"
#include "sqlite3.c"

void forklite_notify_sessions(void* sessions, sqlite3* database, int operation, const char* schema,
                              const char* table, sqlite3_int64 oldRowid, sqlite3_int64 newRowid) {
  xPreUpdate(sessions, database, operation, schema, table, oldRowid, newRowid);
}

void forklite_keep_synchronous(sqlite3* database) { database->aDb[0].bSyncSet = 1; }
