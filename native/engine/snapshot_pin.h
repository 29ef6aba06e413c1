#pragma once

#include <sqlite3.h>

#include "engine/handles.h"

namespace forklite::engine {

// Keeps a connection's read transaction open. A statement that was read ahead may reach its end
// while JavaScript is still going through its rows, and those must keep their snapshot and lock.
class SnapshotPin {
 public:
  // Fails unless the main database is being read already, so it never waits for a lock.
  bool hold(sqlite3* database);
  void release();

  // Call before closing the connection.
  void clear() { *this = {}; }

 private:
  StatementHandle reader_;
  int holders_ = 0;
};

}  // namespace forklite::engine
