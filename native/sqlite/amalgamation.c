// SQLite, and the one function of ours that has to be compiled with it.
#include "sqlite/session_hook.h"
#include "sqlite3.c"

void forklite_notify_sessions(void* sessions, sqlite3* database, int operation, const char* schema,
                              const char* table, sqlite3_int64 oldRowid, sqlite3_int64 newRowid) {
  xPreUpdate(sessions, database, operation, schema, table, oldRowid, newRowid);
}
