#include "engine/statement_trace.h"

#include <utility>

#include "engine/connection.h"
#include "engine/handles.h"

namespace forklite::engine {

bool StatementTrace::announce(Call& call, sqlite3_stmt* statement) {
  const SqliteMemory<char> expanded(sqlite3_expanded_sql(statement));
  const auto write = [&](ValueWriter& message) {
    message.text(sqlite3_sql(statement));
    message.text(expanded ? expanded.get() : sqlite3_sql(statement));
  };
  return call.callbacks().send(Event::Trace, 0, write) != nullptr;
}

void StatementTrace::startTimer(Call& call) {
  start_ = std::chrono::steady_clock::now();
  startedInTransaction_ = call.connection().inTransaction();
}

void StatementTrace::reportTime(Call& call, sqlite3_stmt* statement, StatementKind kind) {
  const auto now = std::chrono::steady_clock::now();
  const std::chrono::duration<double, std::milli> elapsed =
      now - std::exchange(start_, std::nullopt).value_or(now);
  // If the listener threw, whoever made a savepoint could not tell whether it is still open.
  const bool isSavepoint =
      (kind == StatementKind::Transaction || kind == StatementKind::Rollback) &&
      startedInTransaction_ && call.connection().inTransaction();
  if (isSavepoint) return;
  call.callbacks().notify(Event::Profile, 0, [&](ValueWriter& message) {
    message.text(sqlite3_sql(statement));
    message.real(elapsed.count());
  });
}

}  // namespace forklite::engine
