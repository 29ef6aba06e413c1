// What forklite needs of SQLite that its interface does not offer. A release that changes any of
// these will not compile.
#pragma once

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

struct sqlite3;

// The sessions' pre-update hook, with the argument that they installed it with. A connection has
// one such hook, and without this they could not share it with listeners.
void forklite_notify_sessions(void* sessions, struct sqlite3* database, int operation,
                              const char* schema, const char* table, long long oldRowid,
                              long long newRowid);

// Keeps `synchronous` at FULL for each database that is, or turns out to be, in WAL mode. The
// pragma would read the schema, and so could wait for a lock, or fail, while the database is only
// being opened.
void forklite_keep_synchronous(struct sqlite3* database);

// Keeps the planner from calling a function to compare its result with STAT4's samples. A callback
// that used the connection then could free the schema under the compiler. It also marks an
// aggregate as one that may defer its result.
void forklite_call_only_when_running(struct sqlite3* database, const char* name, int arity);

// What a program can read of the work that its connection has done.
typedef struct {
  long long changes;
  long long totalChanges;
  long long lastRowid;
  unsigned lookaside[3];
} forklite_counters;

forklite_counters forklite_get_counters(struct sqlite3* database);
void forklite_set_counters(struct sqlite3* database, const forklite_counters* counters);

// PRAGMA defer_foreign_keys, which SQLite turns off by itself at the end of each transaction.
bool forklite_defers_foreign_keys(struct sqlite3* database);

// Such tables hear of each savepoint and statement journal, and may then write.
bool forklite_transaction_has_virtual_tables(struct sqlite3* database);

// Whether a commit to the main database that reports an error has certainly not been made. With a
// rollback journal, the error may come after the moment of the commit.
bool forklite_failed_commit_is_undone(struct sqlite3* database);

// Takes the write lock of the main database, in a transaction. BEGIN IMMEDIATE takes those of the
// attached ones too. Returns a result code, and leaves it as the connection's last error.
int forklite_lock_main(struct sqlite3* database);

// Grows with each commit that the connection makes to, or finds in, the WAL of any of its files.
unsigned forklite_count_wal_commits(struct sqlite3* database);

// The start of the main database's mapped `-shm` file, or null unless that is shared and writable.
const volatile void* forklite_wal_index(struct sqlite3* database);

// Whether the schema, as far as it has been loaded, has the table that Litestream adds. Litestream
// reads the end of a WAL just after that has started again. Cutting the file corrupts its replica.
bool forklite_has_litestream(struct sqlite3* database, const char* schema);

// Keeps the WAL of such a main database from being cut, if its journal_size_limit is this one.
void forklite_lift_wal_size_limit(struct sqlite3* database, long long limit);

// How a checkpoint syncs: SQLITE_SYNC_ flags, or 0. The pragmas that set this would read the
// schema.
int forklite_checkpoint_sync_flags(struct sqlite3* database, const char* schema);
void forklite_set_checkpoint_sync_flags(struct sqlite3* database, int flags);

// True also for the "memdb" VFS, whose databases have names.
bool forklite_is_in_memory(struct sqlite3* database, const char* schema);

// For the child of a fork: empties SQLite's lists of open files and of shared databases in memory,
// whose entries hold the parent's locks, and unlocks its process-wide mutexes. Async-signal-safe.
void forklite_forget_parent(void);

#ifdef __cplusplus
}
#endif
