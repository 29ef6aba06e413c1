#include "engine/snapshot_pin.h"

namespace forklite::engine {

bool SnapshotPin::hold(sqlite3* database) {
  if (holders_ == 0) {
    if (sqlite3_txn_state(database, "main") == SQLITE_TXN_NONE) return false;
    if (!reader_) reader_ = prepare(database, "SELECT (SELECT 1 FROM main.sqlite_schema)");
    // SQLite ends no read transaction while a statement that reads is under way.
    if (!reader_ || sqlite3_step(reader_.get()) != SQLITE_ROW) {
      reader_.reset();
      return false;
    }
  }
  ++holders_;
  return true;
}

void SnapshotPin::release() {
  if (--holders_ == 0) sqlite3_reset(reader_.get());
}

}  // namespace forklite::engine
