#pragma once

#include <sqlite3.h>

#include "engine/connection.h"

namespace forklite::engine {

// PRAGMA busy_timeout and wal_autocheckpoint read and set SQLite's own handlers, whose places ours
// have taken. So those are put back for a statement that names one, and what it sets becomes ours.
class LentHandlers {
 public:
  static bool areNamedIn(const char* sql) {
    const auto holds = [sql](const char* pattern) { return sqlite3_strlike(pattern, sql, 0) == 0; };
    return holds("%pragma%") && (holds("%busy_timeout%") || holds("%wal_autocheckpoint%"));
  }

  explicit LentHandlers(Call& call) : call_(call), connection_(call.connection()) {
    sqlite3_busy_timeout(connection_.handle(), connection_.lockWait().timeoutMs());
    connection_.hooks().lendWalHook();
  }

  ~LentHandlers() {
    const int before = connection_.lockWait().timeoutMs();
    connection_.setBusyTimeout(call_.queryOwn("PRAGMA busy_timeout").value_or(before));
    connection_.hooks().takeWalHook(call_);
  }

  LentHandlers(const LentHandlers&) = delete;
  LentHandlers& operator=(const LentHandlers&) = delete;

 private:
  Call& call_;
  Connection& connection_;
};

}  // namespace forklite::engine
