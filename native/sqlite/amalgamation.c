// SQLite, and the functions of ours that have to be compiled with it.
#include "sqlite/deferral.h"
#include "sqlite/internals.h"
#include "sqlite/wal.h"
// scripts/amalgamation.mjs makes this copy.
#include "../../vendor/patched/sqlite3.c"
// These need what it declares.
#include "sqlite/page_reads.c"
#include "sqlite/page_writes.c"
#include "sqlite/program.c"
#include "sqlite/wal.c"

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

bool forklite_can_defer(void) {
#ifdef FORKLITE_DEFERRAL_PATCH
  return true;
#else
  return false;
#endif
}

void forklite_defer(sqlite3_context* context) { context->isError = FORKLITE_DEFERRED; }

forklite_counters forklite_get_counters(sqlite3* database) {
  forklite_counters counters = {database->nChange, database->nTotalChange, database->lastRowid};
  memcpy(counters.lookaside, database->lookaside.anStat, sizeof counters.lookaside);
  return counters;
}

void forklite_set_counters(sqlite3* database, const forklite_counters* counters) {
  database->nChange = counters->changes;
  database->nTotalChange = counters->totalChanges;
  database->lastRowid = counters->lastRowid;
  memcpy(database->lookaside.anStat, counters->lookaside, sizeof counters->lookaside);
}

bool forklite_defers_foreign_keys(sqlite3* database) {
  return (database->flags & SQLITE_DeferFKs) != 0;
}

bool forklite_transaction_has_virtual_tables(sqlite3* database) { return database->nVTrans > 0; }

bool forklite_failed_commit_is_undone(sqlite3* database) {
  Pager* pager = sqlite3BtreePager(database->aDb[0].pBt);
  return pagerUseWal(pager) ||
         (sqlite3PagerIsMemdb(pager) && pager->journalMode == PAGER_JOURNALMODE_MEMORY);
}

int forklite_lock_main(sqlite3* database) {
  database->busyHandler.nBusy = 0;
  const int status = sqlite3BtreeBeginTrans(database->aDb[0].pBt, 1, 0);
  sqlite3Error(database, status);
  return status;
}

unsigned forklite_count_wal_commits(sqlite3* database) {
  unsigned commits = 0;
  for (Db* each = database->aDb; each < database->aDb + database->nDb; ++each) {
    const Wal* wal = each->pBt == 0 ? 0 : sqlite3BtreePager(each->pBt)->pWal;
    if (wal != 0) commits += wal->hdr.iChange;
  }
  return commits;
}

const volatile void* forklite_wal_index(sqlite3* database) {
  const Wal* wal = sqlite3BtreePager(database->aDb[0].pBt)->pWal;
  const bool isShared = wal != 0 && wal->exclusiveMode == WAL_NORMAL_MODE && wal->readOnly == 0;
  return isShared && wal->nWiData > 0 ? wal->apWiData[0] : 0;
}

bool forklite_has_litestream(sqlite3* database, const char* schema) {
  return sqlite3FindTable(database, "_litestream_seq", schema) != 0;
}

void forklite_lift_wal_size_limit(sqlite3* database, long long limit) {
  Wal* wal = sqlite3BtreePager(database->aDb[0].pBt)->pWal;
  if (wal != 0 && wal->mxWalSize == limit && forklite_has_litestream(database, "main")) {
    wal->mxWalSize = -1;
  }
}

int forklite_checkpoint_sync_flags(sqlite3* database, const char* schema) {
  return CKPT_SYNC_FLAGS(sqlite3BtreePager(sqlite3DbNameToBtree(database, schema))->walSyncFlags);
}

void forklite_set_checkpoint_sync_flags(sqlite3* database, int flags) {
  sqlite3BtreePager(database->aDb[0].pBt)->walSyncFlags = flags << 2;
}

bool forklite_is_in_memory(sqlite3* database, const char* schema) {
  Btree* tree = sqlite3DbNameToBtree(database, schema);
  return tree != 0 && sqlite3PagerIsMemdb(sqlite3BtreePager(tree));
}

void forklite_forget_parent(void) {
  memset(&memdb_g, 0, sizeof memdb_g);
#if SQLITE_OS_UNIX
  inodeList = 0;
#endif
#ifdef SQLITE_MUTEX_PTHREADS
  for (int id = SQLITE_MUTEX_STATIC_MAIN; id <= SQLITE_MUTEX_STATIC_VFS3; ++id) {
    pthreadMutexAlloc(id)->mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
  }
#endif
}
