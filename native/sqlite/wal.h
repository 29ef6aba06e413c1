// Two shortcuts inside SQLite's pager. See adr/0009-wal.md.
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

// Turns them on, for the whole process. Call before any file is opened. It does nothing if
// scripts/amalgamation.mjs could not patch this release of SQLite.
void forklite_enable_wal_shortcuts(void);

// The patch puts these in the place of sqlite3WalBeginReadTransaction and walWriteOneFrame.
struct Pager;
struct PgHdr;
struct WalWriter;
int forklite_begin_wal_read(struct Pager* pager, int* emptiesCache);
int forklite_write_wal_frame(struct WalWriter* writer, struct PgHdr* page, int databasePages,
                             long long offset, struct PgHdr* wholeCommit);

#ifdef __cplusplus
}
#endif
