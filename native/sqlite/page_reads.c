// Part of amalgamation.c.
#include "sqlite/page_reads.h"

typedef struct {
  // First, because this is how the pager's file leads back here.
  sqlite3_io_methods methods;
  const sqlite3_io_methods* originalMethods;
  int (*originalGet)(Pager*, Pgno, DbPage**, int);
  BtShared* tree;
  forklite_page_listener listener;
  void* context;
} RecordedFile;

struct forklite_page_recording {
  sqlite3* database;
  int count;
  RecordedFile files[];
};

static bool hasWal(const Db* schema) {
  return schema->pBt != 0 && sqlite3BtreePager(schema->pBt)->pWal != 0;
}

static int getRecordedPage(Pager* pager, Pgno number, DbPage** page, int flags) {
  const RecordedFile* file = (const RecordedFile*)pager->fd->pMethods;
  const bool beginsTransaction = number == 1 && file->tree->pPage1 == 0;
  if (!beginsTransaction) file->listener(file->context, number);
  return file->originalGet(pager, number, page, flags);
}

// SQLite would read the overflow pages of a long value straight from the file, past the pager.
static int denySubpageReads(sqlite3_file* descriptor) {
  const RecordedFile* file = (const RecordedFile*)descriptor->pMethods;
  return file->originalMethods->xDeviceCharacteristics(descriptor) & ~SQLITE_IOCAP_SUBPAGE_READ;
}

struct forklite_page_recording* forklite_record_pages(sqlite3* database,
                                                      forklite_page_listener listener,
                                                      void* context) {
  struct forklite_page_recording* recording =
      sqlite3_malloc64(sizeof *recording + database->nDb * sizeof(RecordedFile));
  if (recording == 0) return 0;
  recording->database = database;
  recording->count = 0;
  for (const Db* each = database->aDb; each < database->aDb + database->nDb; ++each) {
    if (!hasWal(each)) continue;
    Pager* pager = sqlite3BtreePager(each->pBt);
    RecordedFile* file = &recording->files[recording->count++];
    *file = (RecordedFile){.methods = *pager->fd->pMethods,
                           .originalMethods = pager->fd->pMethods,
                           .originalGet = pager->xGet,
                           .tree = each->pBt->pBt,
                           .listener = listener,
                           .context = context};
    file->methods.xDeviceCharacteristics = denySubpageReads;
    pager->fd->pMethods = &file->methods;
    pager->xGet = getRecordedPage;
  }
  return recording;
}

bool forklite_stop_recording(struct forklite_page_recording* recording) {
  // A read is how a connection learns that another has switched a file to WAL mode.
  int logs = 0;
  for (int i = 0; i < recording->database->nDb; ++i) logs += hasWal(&recording->database->aDb[i]);
  bool isComplete = logs == recording->count;
  for (RecordedFile* file = recording->files; file < recording->files + recording->count; ++file) {
    Pager* pager = file->tree->pPager;
    // SQLite chooses the function again when it recovers from an error or maps the file.
    isComplete &= pager->xGet == getRecordedPage;
    setGetterMethod(pager);
    pager->fd->pMethods = file->originalMethods;
  }
  sqlite3_free(recording);
  return isComplete;
}
