// SQLite, and the functions of ours that have to be compiled with it.
#include "sqlite/internals.h"
#include "sqlite3.c"

void forklite_notify_sessions(void* sessions, sqlite3* database, int operation, const char* schema,
                              const char* table, sqlite3_int64 oldRowid, sqlite3_int64 newRowid) {
  xPreUpdate(sessions, database, operation, schema, table, oldRowid, newRowid);
}

void forklite_keep_synchronous(sqlite3* database) {
  for (Db* each = database->aDb; each < database->aDb + database->nDb; ++each) {
    if (each->pBt == 0 || each->bSyncSet) continue;
    setDefaultSyncFlag(each->pBt->pBt, SQLITE_DEFAULT_SYNCHRONOUS + 1);
    each->bSyncSet = 1;
  }
}

void forklite_call_only_when_running(sqlite3* database, const char* name, int arity) {
  FuncDef* function = sqlite3FindFunction(database, name, arity, SQLITE_UTF8, 0);
  if (function != 0) function->funcFlags |= SQLITE_FUNC_RUNONLY;
}
