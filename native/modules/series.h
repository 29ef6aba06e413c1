// generate_series(start, stop, step): the integers from `start` to `stop`.
//
// `step` is 1 if it is left out or zero. Without `stop` the series runs to the end of int64.
#pragma once

#include <sqlite3.h>

namespace forklite::modules {

// Returns an SQLite result code.
int registerSeries(sqlite3* database);

}  // namespace forklite::modules
