#pragma once

#include <sqlite3.h>

#include <chrono>
#include <optional>

#include "engine/call.h"
#include "engine/sql_text.h"

namespace forklite::engine {

// Tells the `trace` and `profile` listeners of one statement's executions.
class StatementTrace {
 public:
  // Returns false if a listener threw.
  static bool announce(Call& call, sqlite3_stmt* statement);

  void startTimer(Call& call);
  [[nodiscard]] bool isTimed() const { return start_.has_value(); }
  void reportTime(Call& call, sqlite3_stmt* statement, StatementKind kind);

 private:
  std::optional<std::chrono::steady_clock::time_point> start_;
  bool startedInTransaction_ = false;
};

}  // namespace forklite::engine
