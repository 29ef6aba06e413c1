#pragma once

#include <sqlite3.h>

#include "engine/values/value.h"

namespace forklite::engine {

// Binds a copy of an array for carray() to read, and returns an SQLite result code.
//
// Its bytes start with the SQLITE_CARRAY_ type and the count, as two int32_t. Numbers follow as
// they are. Texts and blobs each follow their size, which is -1 for NULL; a text includes its NUL.
int bindArray(sqlite3_stmt* statement, int index, const Value& array);

}  // namespace forklite::engine
