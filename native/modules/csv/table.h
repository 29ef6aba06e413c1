// The virtual table csv, with the arguments of SQLite's own.
#pragma once

#include <sqlite3.h>

#include <functional>
#include <string>

#include "modules/csv/options.h"

namespace forklite::modules::csv {

// Sets the encoding that a label names. False if there is none.
using EncodingLookup = std::function<bool(const std::string& label, Options& options)>;

// Returns an SQLite result code.
int registerTable(sqlite3* database, EncodingLookup lookUp);

}  // namespace forklite::modules::csv
