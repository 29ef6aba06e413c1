#include "engine/write_guard.h"

#include "engine/connection.h"
#include "engine/scoped_value.h"

namespace forklite::engine {

bool WriteGuard::begin(Call& call) { return !call.isInsideWrite() && run(call, kOpen); }

void WriteGuard::end(Call& call, bool hasSavepoint) {
  Connection& connection = call.connection();
  if (call.callbacks().threw()) spoil(call);
  if (hasSavepoint && connection.inTransaction()) {
    if (spoiled_) spoiled_ = !run(call, kUndo);
    if (!run(call, kRelease)) {
      call.failWithLastError(connection.handle());
      spoiled_ = true;
    }
  }
  if (!spoiled_) return;
  if (call.isInsideWrite()) {
    call.failEnclosingWrites(
        {.code = SQLITE_ABORT,
         .message = "This statement was undone, because a write that one of its callbacks made "
                    "has failed and cannot be undone alone"});
  } else {
    rollBack(call);
  }
  if (!connection.hasWrites()) spoiled_ = false;
}

bool WriteGuard::rollBack(Call& call) {
  return !call.connection().inTransaction() || run(call, kRollBack);
}

void WriteGuard::endIfRolledBack(Call& call) {
  const Connection& connection = call.connection();
  if (connection.inTransaction() && !connection.hasWrites()) run(call, kEnd);
}

bool WriteGuard::run(Call& call, Command command) {
  constexpr std::array<const char*, kCommands> kSql = {
      "SAVEPOINT \"forklite statement\"",
      "ROLLBACK TO \"forklite statement\"",
      "RELEASE \"forklite statement\"",
      "ROLLBACK",
      "END",
  };
  const ScopedValue own(call.ownSql(), true);
  const ScopedValue ending(ending_, command == kRollBack || command == kEnd);
  StatementHandle& statement = commands_[command];
  if (!statement) statement = prepare(call.connection().handle(), kSql[command]);
  if (!statement) {
    // This way uses the connection's lookaside, so that a rollback works when memory has run out.
    sqlite3_stmt* compiled = nullptr;
    sqlite3_prepare_v2(call.connection().handle(), kSql[command], -1, &compiled, nullptr);
    statement.reset(compiled);
  }
  if (!statement) return false;
  sqlite3_step(statement.get());
  return sqlite3_reset(statement.get()) == SQLITE_OK;
}

}  // namespace forklite::engine
