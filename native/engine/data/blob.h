#pragma once

#include <cstdint>
#include <utility>

#include "engine/call.h"
#include "engine/handles.h"

namespace forklite::engine {

// A handle for incremental I/O. To SQLite it is a statement under way: while a writable one is
// open, nothing commits.
struct Blob {
  BlobHandle handle;
  bool writable;
  // Whether a rollback could take away the row, or what was written to it. SQLite would then read
  // the neighbouring row, or close the handle as if all were well.
  bool uncommitted;
  // Whether closing it has to report a rollback, which nobody else would.
  bool answersForWrites;
  bool rolledBack = false;
};

namespace requests {

// schema, table, column, writable, whether it stands in for a writable one, rowid
//   -> id, size, and if it is writable the table's root page
void openBlob(Call& call);

// id, offset, length -> blob
void readBlob(Call& call);

// id, offset, blob -> nothing
void writeBlob(Call& call);

// id -> nothing. Outside a transaction this commits.
void closeBlob(Call& call);

}  // namespace requests
}  // namespace forklite::engine
