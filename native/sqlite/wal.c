// Part of amalgamation.c.
#include "sqlite/wal.h"

static bool walShortcuts = false;

void forklite_enable_wal_shortcuts(void) { walShortcuts = true; }

#if defined(FORKLITE_WAL_PATCH) && SQLITE_OS_UNIX

// Another thread may overwrite the WAL index as it is read here, which the salts then show.
#define READS_WAL_INDEX __attribute__((no_sanitize("thread")))

// Whether `after` is `before` with more commits appended. Starting the WAL again changes its salts,
// and a recovery counts commits from zero.
static bool continues(const WalIndexHdr* before, const WalIndexHdr* after) {
  const u32 commits = after->iChange - before->iChange;
  return before->isInit && before->aSalt[0] == after->aSalt[0] &&
         before->aSalt[1] == after->aSalt[1] && before->szPage == after->szPage &&
         before->mxFrame < after->mxFrame && commits > 0 &&
         commits <= after->mxFrame - before->mxFrame && before->nPage <= after->nPage;
}

// Drops from the cache the pages of the frames after `lastSeen`. Returns whether that was all of
// them.
READS_WAL_INDEX static bool dropChangedPages(Pager* pager, u32 lastSeen) {
  Wal* wal = pager->pWal;
  for (u32 frame = lastSeen + 1; frame <= wal->hdr.mxFrame; ++frame) {
    WalHashLoc table;
    if (walHashGet(wal, walFramePage(frame), &table) != SQLITE_OK) return false;
    const Pgno number = table.aPgno[frame - table.iZero - 1];
    if (number == 0) return false;
    PgHdr* page = sqlite3PagerLookup(pager, number);
    if (page != 0) sqlite3PcacheDrop(page);
  }
  // A reader of the database file alone does not keep a writer from starting the WAL again. That
  // changes the salts before it changes the index.
  walShmBarrier(wal);
  const volatile WalIndexHdr* live = walIndexHdr(wal);
  for (int copy = 0; copy < 2; ++copy) {
    if (live[copy].aSalt[0] != wal->hdr.aSalt[0] || live[copy].aSalt[1] != wal->hdr.aSalt[1]) {
      return false;
    }
  }
  return true;
}

// SQLite empties the whole cache when it finds that another connection has committed.
int forklite_begin_wal_read(Pager* pager, int* emptiesCache) {
  Wal* wal = pager->pWal;
  const WalIndexHdr before = wal->hdr;
  const int status = sqlite3WalBeginReadTransaction(wal, emptiesCache);
  if (status != SQLITE_OK || !*emptiesCache || !walShortcuts) return status;

  const bool hasOrdinaryIndex = pager->fd->pMethods->xShmMap == unixShmMap &&
                                !wal->bShmUnreliable && (wal->readOnly & WAL_SHM_RDONLY) == 0;
  if (hasOrdinaryIndex && sqlite3PcacheRefCount(pager->pPCache) == 0 &&
      continues(&before, &wal->hdr) && dropChangedPages(pager, before.mxFrame)) {
    // The rest of what SQLite would have done.
    ++pager->iDataVersion;
    sqlite3BackupRestart(pager->pBackup);
    if (USEFETCH(pager)) sqlite3OsUnfetch(pager->fd, 0, 0);
    *emptiesCache = 0;
  }
  return SQLITE_OK;
}

// One write of the unix VFS has to be under 128 KiB.
enum { kJoinedBytes = 68 * 1024 };

// Writes the pages from `page` to `last`, whose frame gets the size of the database if it commits.
static int writeFramesJoined(WalWriter* writer, PgHdr* page, const PgHdr* last, int databasePages,
                             i64 offset) {
  u8 joined[kJoinedBytes];
  const int frameBytes = WAL_FRAME_HDRSIZE + writer->szPage;
  const PgHdr* const end = last->pDirty;
  int status = SQLITE_OK;
  while (page != end && status == SQLITE_OK) {
    int bytes = 0;
    for (; page != end && bytes + frameBytes <= kJoinedBytes; page = page->pDirty) {
      u8* frame = joined + bytes;
      walEncodeFrame(writer->pWal, page->pgno, page == last ? databasePages : 0, page->pData,
                     frame);
      memcpy(frame + WAL_FRAME_HDRSIZE, page->pData, writer->szPage);
      bytes += frameBytes;
    }
    status = sqlite3OsWrite(writer->pFd, joined, bytes, offset);
    offset += bytes;
  }
  return status;
}

// SQLite makes two writes for each frame. `wholeCommit` lists all the pages if this is a commit
// whose frames are only appended. They are then written with the last, before SQLite syncs or tells
// anybody.
int forklite_write_wal_frame(WalWriter* writer, PgHdr* page, int databasePages, i64 offset,
                             PgHdr* wholeCommit) {
  // A VFS that encrypts or checks pages knows them by the size of each write.
  if (!walShortcuts || writer->pFd->pMethods->xWrite != unixWrite) {
    return walWriteOneFrame(writer, page, databasePages, offset);
  }
  if (wholeCommit == 0) return writeFramesJoined(writer, page, page, databasePages, offset);
  if (page->pDirty != 0) return SQLITE_OK;
  const i64 first = walFrameOffset(writer->pWal->hdr.mxFrame + 1, writer->szPage);
  return writeFramesJoined(writer, wholeCommit, page, databasePages, first);
}

#elif defined(FORKLITE_WAL_PATCH)

int forklite_begin_wal_read(Pager* pager, int* emptiesCache) {
  return sqlite3WalBeginReadTransaction(pager->pWal, emptiesCache);
}

int forklite_write_wal_frame(WalWriter* writer, PgHdr* page, int databasePages, i64 offset,
                             PgHdr* wholeCommit) {
  return walWriteOneFrame(writer, page, databasePages, offset);
}

#endif
