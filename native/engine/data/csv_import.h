// Reads CSV straight into a statement. lib/csv/requests.ts is the other half.
#pragma once

#include "engine/call.h"

namespace forklite::engine::requests {

// nothing -> nothing
void enableCsv(Call& call);

// A reply of the next three begins with whether the file has a problem. If so, all that follows is
// its line, its cause, the option that settles it, and a result code. A list is one text, in which
// NUL ends each item. A choice that the user has left open is -1.

// path, the number of a buffer in its place or 0, a list of likely names; encoding, delimiter,
// quote, whether backslashes escape, whether to trim, lines to skip, whether it may have a header,
// whether to keep blank rows, the longest row; whether there is a text for NULL, that text, the
// decimal mark or 0, whether a number may lose something, whether to refuse text for a number
// -> id, the line of the first row, whether that looks like data, its width without and with empty
// fields at the end, a name for each field
void openCsv(Call& call);

// id, the number of columns or 0 for the first row's, whether that row is data, whether to infer
// types -> a list of the types for a new table
void surveyCsv(Call& call);

// id, SQL, whether the current row is still to be inserted, whether to ignore extra fields, whether
// the table has no constraints or triggers, a list of the columns' types, a y or n for each that
// says whether it allows NULL
// -> whether there is more, rows inserted, bytes read, lines skipped, blank rows, delimiter,
// encoding, decimal mark, and at the end a list with five items for each notice: its kind, column,
// count, line and field
void importCsv(Call& call);

// id -> the line of the current row
void closeCsv(Call& call);

}  // namespace forklite::engine::requests
