// Part of amalgamation.c.
#include "sqlite/page_writes.h"

// Other processes overwrite the index as it is read here. Its second header and its salts show
// that.
#ifdef __GNUC__
#define READS_WITHOUT_LOCK __attribute__((no_sanitize("thread")))
#else
#define READS_WITHOUT_LOCK
#endif

// This does not compile if the WAL index gets another header.
typedef char PositionIsHeader[sizeof(forklite_wal_position) == sizeof(WalIndexHdr) ? 1 : -1];

// Listing more frames than this would take longer than running the queries again.
enum { kMaxListedFrames = 100000 };

typedef struct {
  Wal* wal;
  forklite_page_listener listener;
  void* context;
} WriteListing;

READS_WITHOUT_LOCK static bool readIndexHeader(Wal* wal, WalIndexHdr* header) {
  u32 copies[2][sizeof *header / sizeof(u32)];
  const volatile u32* live = (const volatile u32*)walIndexHdr(wal);
  for (int copy = 0; copy < 2; ++copy) {
    walShmBarrier(wal);
    for (size_t word = 0; word < ArraySize(copies[0]); ++word) copies[copy][word] = *live++;
  }
  memcpy(header, copies[0], sizeof *header);
  u32 checksum[2];
  walChecksumBytes(1, (u8*)header, offsetof(WalIndexHdr, aCksum), 0, checksum);
  return memcmp(copies[0], copies[1], sizeof *header) == 0 && header->isInit &&
         memcmp(checksum, header->aCksum, sizeof checksum) == 0;
}

static bool haveSameSalts(const WalIndexHdr* one, const WalIndexHdr* other) {
  return memcmp(one->aSalt, other->aSalt, sizeof one->aSalt) == 0;
}

// For a WAL that has only grown. Starting it again changes the salts before it changes the index.
READS_WITHOUT_LOCK static forklite_writes listFromIndex(const WriteListing* listing,
                                                        const WalIndexHdr* before,
                                                        const WalIndexHdr* after) {
  if (after->mxFrame - before->mxFrame > kMaxListedFrames) return FORKLITE_WRITES_UNKNOWN;
  bool isWhole = true;
  for (u32 frame = before->mxFrame + 1; frame <= after->mxFrame && isWhole; ++frame) {
    WalHashLoc table;
    const bool isMapped = walHashGet(listing->wal, walFramePage(frame), &table) == SQLITE_OK;
    const Pgno page = isMapped ? table.aPgno[frame - table.iZero - 1] : 0;
    isWhole = page != 0;
    if (isWhole) listing->listener(listing->context, page);
  }
  WalIndexHdr now;
  if (!readIndexHeader(listing->wal, &now) || !haveSameSalts(after, &now)) {
    return FORKLITE_WRITES_UNSTEADY;
  }
  return isWhole ? FORKLITE_WRITES_LISTED : FORKLITE_WRITES_UNKNOWN;
}

// Returns whether the frame is in the file, and was written under the salts of `index`.
static bool readFrameHeader(Wal* wal, const WalIndexHdr* index, u32 frame, u8* header) {
  const int pageBytes = (index->szPage & 0xfe00) + ((index->szPage & 1) << 16);
  const i64 offset = walFrameOffset(frame, pageBytes);
  return sqlite3OsRead(wal->pWalFd, header, WAL_FRAME_HDRSIZE, offset) == SQLITE_OK &&
         memcmp(header + 8, index->aSalt, sizeof index->aSalt) == 0;
}

// Lists frames up to `last`, or the first that has other salts. Returns how many were commits.
static u32 listFromFile(const WriteListing* listing, const WalIndexHdr* index, u32 first,
                        u32 last) {
  u32 commits = 0;
  u8 header[WAL_FRAME_HDRSIZE];
  for (u32 frame = first; frame <= last && readFrameHeader(listing->wal, index, frame, header);
       ++frame) {
    listing->listener(listing->context, sqlite3Get4byte(header));
    if (sqlite3Get4byte(header + 4) != 0) ++commits;
  }
  return commits;
}

// When the WAL starts again, the index forgets its last frames. They stay in the file until they
// are overwritten, from the front, or cut off, from the back. The frame before them shows that the
// first has not happened, and the number of commits that the second has not.
static forklite_writes listAcrossRestart(const WriteListing* listing, const WalIndexHdr* before,
                                         const WalIndexHdr* after) {
  const u32 restarts =
      sqlite3Get4byte((const u8*)after->aSalt) - sqlite3Get4byte((const u8*)before->aSalt);
  if (restarts != 1 || before->mxFrame == 0 || after->mxFrame > kMaxListedFrames) {
    return FORKLITE_WRITES_UNKNOWN;
  }
  const u32 commits =
      listFromFile(listing, before, before->mxFrame + 1, before->mxFrame + kMaxListedFrames) +
      listFromFile(listing, after, 1, after->mxFrame);
  u8 header[WAL_FRAME_HDRSIZE];
  WalIndexHdr now;
  const bool isWhole = commits == after->iChange - before->iChange &&
                       readFrameHeader(listing->wal, before, before->mxFrame, header);
  if (!isWhole) return FORKLITE_WRITES_UNKNOWN;
  return readIndexHeader(listing->wal, &now) && haveSameSalts(after, &now)
             ? FORKLITE_WRITES_LISTED
             : FORKLITE_WRITES_UNSTEADY;
}

forklite_writes forklite_list_writes(sqlite3* database, int schema, forklite_wal_position* position,
                                     forklite_page_listener listener, void* context) {
  Btree* tree = database->aDb[schema].pBt;
  Wal* wal = tree == 0 ? 0 : sqlite3BtreePager(tree)->pWal;
  if (wal == 0 || wal->exclusiveMode != WAL_NORMAL_MODE || wal->bShmUnreliable ||
      (wal->readOnly & WAL_SHM_RDONLY) != 0 || wal->nWiData == 0 || wal->apWiData[0] == 0) {
    return FORKLITE_WRITES_NO_INDEX;
  }
  WalIndexHdr before;
  WalIndexHdr after;
  memcpy(&before, position, sizeof before);
  if (!readIndexHeader(wal, &after)) return FORKLITE_WRITES_UNSTEADY;
  if (memcmp(&before, &after, sizeof before) == 0) return FORKLITE_WRITES_NONE;

  const WriteListing listing = {wal, listener, context};
  const forklite_writes writes = !before.isInit ? FORKLITE_WRITES_UNKNOWN
                                 : haveSameSalts(&before, &after)
                                     ? listFromIndex(&listing, &before, &after)
                                     : listAcrossRestart(&listing, &before, &after);
  if (writes != FORKLITE_WRITES_UNSTEADY) memcpy(position, &after, sizeof after);
  return writes;
}
