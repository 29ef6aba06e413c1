#pragma once

#include <cstdint>

#include "engine/call.h"
#include "engine/statement.h"

namespace forklite::engine {

// Writes the number of rows, the shape (version, names) if it is not `knownShape`, then the rows.
// It steps while `wantsMore(rows)` and there is room. Returns whether there may be more rows.
template <typename WantsMore>
bool writeBatch(Call& call, Statement& statement, int32_t knownShape, WantsMore wantsMore) {
  ValueWriter& reply = call.reply();
  const size_t countPosition = reply.reserve();
  if (call.failed() || !statement.step(call)) return false;

  // Only now is the shape certain, because the first step may have recompiled the statement.
  const Statement::Shape& shape = statement.shape(call);
  if (call.failed()) return false;
  if (shape.version != knownShape) {
    call.setFlag(Reply::kNewShape);
    reply.int32(shape.version);
    reply.text(shape.names);
  }

  const int columns = sqlite3_column_count(statement.handle());
  int32_t rows = 0;
  bool more = true;
  while ((more = statement.writeRow(call, columns))) {
    ++rows;
    if (!wantsMore(rows) || reply.weight() >= ValueWriter::kBatchBytes) break;
    if (!statement.step(call)) {
      more = false;
      break;
    }
  }
  reply.patch(countPosition, rows);
  return more;
}

}  // namespace forklite::engine
