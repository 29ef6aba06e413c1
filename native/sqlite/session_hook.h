// A connection has one pre-update hook. Sessions take it, and SQLite gives no way to get their
// function back, so without this they could not share the hook with listeners.
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

struct sqlite3;

// The sessions' pre-update hook. `sessions` is the argument that they installed it with.
void forklite_notify_sessions(void* sessions, struct sqlite3* database, int operation,
                              const char* schema, const char* table, long long oldRowid,
                              long long newRowid);

#ifdef __cplusplus
}
#endif
