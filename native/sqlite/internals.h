// What forklite needs of SQLite that its interface does not offer. A release that changes any of
// these will not compile.
#pragma once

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
// that used the connection then could free the schema under the compiler.
void forklite_call_only_when_running(struct sqlite3* database, const char* name, int arity);

#ifdef __cplusplus
}
#endif
