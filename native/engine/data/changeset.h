// Reading, combining and applying changesets. All but applying work on a connection that was never
// opened.
//
// A change is: operation, table, indirect, the primary key as a byte for each column, the old row
// and the new row. row_writer.h gives the form of a row.
//   Conflict  kind, and unless that is a foreign key, the change and the row in the database
//             -> SQLITE_CHANGESET_OMIT, _REPLACE or _ABORT
#pragma once

#include <sqlite3.h>

#include <memory>

#include "engine/call.h"
#include "engine/handles.h"
#include "engine/values/owned_bytes.h"

namespace forklite::engine {

// Goes through the changes of a changeset or patchset.
class ChangesetReader {
 public:
  // Fails the call if it cannot start.
  ChangesetReader(Call& call, const Value& changeset);

  // Returns true on a change, and false at the end or on a failure.
  bool next(Call& call);

  [[nodiscard]] sqlite3_changeset_iter* current() const { return iterator_.get(); }

 private:
  OwnedBytes data_;
  std::unique_ptr<sqlite3_changeset_iter, Releaser<sqlite3changeset_finalize>> iterator_;
};

namespace requests {

// changeset -> id
void startChangeset(Call& call);

// id, whether to pass over changes to the same table -> the next change, or nothing at the end
void nextChange(Call& call);

// id -> nothing
void endChangeset(Call& call);

// changeset -> changeset
void invertChangeset(Call& call);

// changesets -> changeset
void concatChangesets(Call& call);

// changeset, whether to carry out foreign key actions, the tables to leave out
//   -> whether it was applied. It needs an open transaction.
void applyChangeset(Call& call);

}  // namespace requests
}  // namespace forklite::engine
