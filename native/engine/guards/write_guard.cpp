#include "engine/guards/write_guard.h"

#include <utility>

#include "engine/connection.h"
#include "engine/own_sql.h"
#include "engine/scoped_value.h"

namespace forklite::engine {

bool WriteGuard::mayBeNeeded(Call& call) {
  Connection& connection = call.connection();
  const auto [functions, aggregates, collations, tables] = connection.callbackKinds();
  const Hooks& hooks = connection.hooks();
  const bool callsBack = functions || aggregates || collations || tables || hooks.watchesRows() ||
                         hooks.wants(Event::Authorize) || hooks.wants(Event::CollationNeeded);
  return callsBack && (connection.inTransaction() || call.isInsideWrite());
}

WriteGuard::Means WriteGuard::choose(Call& call, StatementKind kind, forklite_calls calls,
                                     bool hasJournal) {
  const bool changesSchema = kind == StatementKind::Schema;
  if ((kind != StatementKind::Data && !changesSchema) || !mayBeNeeded(call)) return Means::None;
  Connection& connection = call.connection();
  const CallbackKinds& registered = connection.callbackKinds();
  const bool runsSql = calls.table || changesSchema;
  const bool runsAnySql = calls.anySql || changesSchema;
  const bool mayFailUnheard = connection.hooks().watchesRows() ||
                              (registered.aggregates && (calls.aggregate || runsAnySql)) ||
                              (registered.collations && (calls.collation || runsSql)) ||
                              (registered.tables && runsSql);
  if (mayFailUnheard) return Means::Savepoint;
  const bool mayFail = calls.function || calls.aggregate || runsAnySql ||
                       (runsSql && connection.hooks().wants(Event::Authorize));
  if (hasJournal || !mayFail) return Means::None;
  // FTS5 answers a journal by writing, which would show in changes(). A savepoint can hide that.
  const bool involvesTables =
      calls.table || forklite_transaction_has_virtual_tables(connection.handle());
  return involvesTables && !call.isInsideWrite() ? Means::Savepoint : Means::Journal;
}

bool WriteGuard::begin(Call& call) {
  if (call.isInsideWrite()) return false;
  totalChangesBefore_ = sqlite3_total_changes64(call.connection().handle());
  return run(call, kOpen);
}

void WriteGuard::end(Call& call, bool hasSavepoint) {
  Connection& connection = call.connection();
  if (call.callbacks().threw()) spoil(call);
  if (hasSavepoint && connection.inTransaction()) {
    if (spoiled_) spoiled_ = !undo(call);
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

// SQLite may have counted the write as made. One that it undoes itself has changed no rows.
bool WriteGuard::undo(Call& call) {
  sqlite3* database = call.connection().handle();
  forklite_counters counters = forklite_get_counters(database);
  if (std::exchange(counters.totalChanges, totalChangesBefore_) != totalChangesBefore_) {
    counters.changes = 0;
  }
  forklite_set_counters(database, &counters);
  return run(call, kUndo);
}

bool WriteGuard::run(Call& call, Command command) {
  constexpr std::array<const char*, kCommands> kSql = {
      "SAVEPOINT \"forklite statement\"",
      "ROLLBACK TO \"forklite statement\"",
      "RELEASE \"forklite statement\"",
      "ROLLBACK",
      "END",
  };
  const OwnSql own(call);
  const ScopedValue running(running_, true);
  Connection& connection = call.connection();
  const bool keepsTransaction = command < kRollBack && connection.inTransaction();
  StatementHandle& statement = commands_[command];
  if (!statement) statement = prepare(connection.handle(), kSql[command]);
  if (!statement) {
    // This way uses the connection's lookaside, so that a rollback works when memory has run out.
    sqlite3_stmt* compiled = nullptr;
    sqlite3_prepare_v2(connection.handle(), kSql[command], -1, &compiled, nullptr);
    statement.reset(compiled);
  }
  if (statement) sqlite3_step(statement.get());
  if (statement && sqlite3_reset(statement.get()) == SQLITE_OK) return true;
  if (keepsTransaction && !connection.inTransaction()) call.failWithLastError(connection.handle());
  return false;
}

}  // namespace forklite::engine
