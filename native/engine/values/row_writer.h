#pragma once

#include <sqlite3.h>

#include "engine/values/value_writer.h"

namespace forklite::engine {

// Writes the number of columns, and for each whether it has a value, and then that value. `read` is
// like sqlite3_preupdate_old. If that fails, the message is not complete().
template <typename Source>
void writeSparseRow(ValueWriter& message, int columns, Source* source,
                    int (*read)(Source*, int, sqlite3_value**)) {
  message.int32(columns);
  for (int column = 0; column < columns; ++column) {
    sqlite3_value* value = nullptr;
    const int status = read(source, column, &value);
    // A virtual generated column is out of range.
    if (status != SQLITE_OK && status != SQLITE_RANGE) message.spoil(status);
    message.flag(status == SQLITE_OK && value != nullptr);
    if (status == SQLITE_OK && value != nullptr) message.value(value);
  }
}

}  // namespace forklite::engine
