#pragma once

#include <sqlite3.h>

#include "engine/value_writer.h"

namespace forklite::engine {

// Writes the number of columns, and for each whether it has a value, and then that value. `read` is
// like sqlite3_preupdate_old. Returns an SQLite result code; the row is whole either way.
template <typename Source>
int writeSparseRow(ValueWriter& message, int columns, Source* source,
                   int (*read)(Source*, int, sqlite3_value**)) {
  int result = SQLITE_OK;
  message.int32(columns);
  for (int column = 0; column < columns; ++column) {
    sqlite3_value* value = nullptr;
    const int status = read(source, column, &value);
    // A virtual generated column is out of range.
    if (status != SQLITE_OK && status != SQLITE_RANGE) result = status;
    message.flag(status == SQLITE_OK && value != nullptr);
    if (status == SQLITE_OK && value != nullptr) message.value(value);
  }
  return result;
}

}  // namespace forklite::engine
