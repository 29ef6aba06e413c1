#include "engine/pragma.h"

#include "engine/connection.h"
#include "engine/sql_text.h"

namespace forklite::engine {
namespace {

bool wasRefusedAtOnce(sqlite3_stmt* pragma, int status) {
  if (status != SQLITE_ROW) return (status & 0xFF) == SQLITE_BUSY;
  // The columns say that it was busy, and that it has not even seen the WAL.
  return pragmaTarget(sqlite3_sql(pragma)).ends_with("wal_checkpoint") &&
         sqlite3_column_int(pragma, 0) == 1 && sqlite3_column_int(pragma, 1) < 0;
}

}  // namespace

void notePragma(Connection& connection, sqlite3_stmt* pragma) {
  connection.noteSchemaChange();
  connection.reopenState().notePragma(connection.handle(), sqlite3_sql(pragma));
}

// A pragma that changes the journal mode reads first and then writes. SQLite fails such an upgrade
// at once, without the busy handler, because two of them would wait for each other. With no
// transaction to lose, we can let go of the read lock and try again. The same goes for a checkpoint
// that meets another, as it may whenever a pool has just written.
int startPragma(Connection& connection, sqlite3_stmt* pragma) {
  int status = sqlite3_step(pragma);
  // The statement was compiled again if it has run before.
  notePragma(connection, pragma);

  LockWait& wait = connection.lockWait();
  LockWait::Wait waited;
  while (wasRefusedAtOnce(pragma, status) && !wait.timedOut() && !connection.inTransaction()) {
    // A checkpoint's refusal is a row, which has to stay if it is the last answer.
    if (status != SQLITE_ROW) sqlite3_reset(pragma);
    const bool stillReading = sqlite3_txn_state(connection.handle(), nullptr) != SQLITE_TXN_NONE;
    if (stillReading || !wait.sleep(waited)) break;
    sqlite3_reset(pragma);
    status = sqlite3_step(pragma);
  }
  return status;
}

}  // namespace forklite::engine
