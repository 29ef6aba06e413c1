// What forklite needs of SQLite that its interface does not offer. A release that changes either of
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

// Keeps `synchronous` at FULL when the main database turns out to be in WAL mode. The pragma would
// read the schema, and so could wait for a lock, or fail, while the database is only being opened.
void forklite_keep_synchronous(struct sqlite3* database);

#ifdef __cplusplus
}
#endif
