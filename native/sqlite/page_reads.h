// Tells which pages of its WAL databases a connection reads. See adr/0012-live-queries.md.
#pragma once

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

struct sqlite3;
struct forklite_page_recording;

// Hears each page at least once, without being told of which database it is. Page 1 counts only if
// its part of the schema table is read, and not for the header that every transaction looks at.
typedef void (*forklite_page_listener)(void* context, unsigned page);

// Returns null if memory has run out. No database may be attached or detached until it is stopped.
struct forklite_page_recording* forklite_record_pages(struct sqlite3* database,
                                                      forklite_page_listener listener,
                                                      void* context);

// Frees it, and returns whether the listener has heard of every page.
bool forklite_stop_recording(struct forklite_page_recording* recording);

#ifdef __cplusplus
}
#endif
