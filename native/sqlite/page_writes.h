// Tells which pages have been committed to a WAL, by anybody. It takes no lock, and so delays no
// writer and no checkpoint. See adr/0012-live-queries.md.
#pragma once

#include "sqlite/page_reads.h"

#ifdef __cplusplus
extern "C" {
#endif

// A copy of the WAL index's header. All zeros is a position before any other.
typedef struct {
  unsigned words[12];
} forklite_wal_position;

typedef enum {
  FORKLITE_WRITES_NONE,
  FORKLITE_WRITES_LISTED,    // The listener has heard of every page, and perhaps of others.
  FORKLITE_WRITES_UNKNOWN,   // There may have been commits whose pages cannot be told any more.
  FORKLITE_WRITES_UNSTEADY,  // A writer is changing the index, or was killed as it did.
  FORKLITE_WRITES_NO_INDEX,  // The database has no WAL index that other processes share.
} forklite_writes;

// Lists the pages that were committed after `position`, and with any of the first three results
// moves that to the present. `schema` is the database's number on the connection.
forklite_writes forklite_list_writes(struct sqlite3* database, int schema,
                                     forklite_wal_position* position,
                                     forklite_page_listener listener, void* context);

#ifdef __cplusplus
}
#endif
