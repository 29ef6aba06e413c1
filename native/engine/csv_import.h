// Reads a CSV file straight into a statement. lib/csv/import.ts is the other half.
#pragma once

#include "engine/call.h"

namespace forklite::engine::requests {

// nothing -> nothing
void enableCsv(Call& call);

// A reply of these two begins with whether the file has a problem. If so, all that follows is its
// line, its cause, the option that settles it, and a result code.

// path, encoding, delimiter or 0, lines to skip or -1, whether it may have a title, whether to keep
// blank rows, the longest row
// -> id, the line of the first row, its width without and with empty fields at the end, a name for
// each field; an id only without a problem
void openCsv(Call& call);

// id, statement, whether the current row is still to be inserted, whether to ignore extra fields,
// whether there is a text for NULL, that text, and for each parameter: t, or n or r if a number or
// a real has to be exact
// -> whether there is more, rows inserted, bytes read, lines skipped, blank rows, delimiter,
// encoding
void importCsv(Call& call);

// id -> the line of the current row
void closeCsv(Call& call);

}  // namespace forklite::engine::requests
