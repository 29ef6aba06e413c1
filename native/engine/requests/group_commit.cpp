#include "engine/requests/group_commit.h"

#include <utility>

#include "engine/connection.h"

namespace forklite::engine {
namespace {

void sendOffAlone(Call& call) {
  call.replaceFailure({.code = OwnCode::kRunAlone, .message = "This write cannot share a commit"});
  call.connection().rollBack(call);
}

bool writesBeyondMain(sqlite3* database) {
  for (int index = 1; const char* schema = sqlite3_db_name(database, index); ++index) {
    if (sqlite3_txn_state(database, schema) == SQLITE_TXN_WRITE) return true;
  }
  return false;
}

}  // namespace

void GroupCommit::begin(Call& call) {
  Connection& connection = call.connection();
  sqlite3* database = connection.handle();
  countersBefore_ = forklite_get_counters(database);
  if (call.failed()) return;
  if (sqlite3_db_readonly(database, "main") != 0) return sendOffAlone(call);

  connection.lockWait().beginWriting();
  Watchdog::Allowance allowance;
  const Watchdog::Step watched(call, nullptr, allowance, true);
  if (forklite_lock_main(database) != SQLITE_OK) {
    call.failWithLastError(database);
    connection.rollBack(call);
  } else if (!forklite_failed_commit_is_undone(database)) {
    sendOffAlone(call);
  }
}

// SQLite undoes what a violated constraint calls for by itself. After any other failure it may
// count on the end of the transaction, which is also when it would look at deferred foreign keys.
void GroupCommit::judgeAlone(Call& call) {
  Connection& connection = call.connection();
  if (!connection.inTransaction()) return;
  int violations = 0;
  int unused = 0;
  sqlite3_db_status(connection.handle(), SQLITE_DBSTATUS_DEFERRED_FKS, &violations, &unused, 0);
  const int code = call.failureCode();
  const bool wasForeseen = (code & 0xFF) == SQLITE_CONSTRAINT && code != SQLITE_CONSTRAINT_DATATYPE;
  if (call.failed() && !wasForeseen) return connection.writeGuard().spoil(call);
  if (violations == 0) return;
  // OR FAIL has left changes, whose commit would have failed in turn.
  call.replaceFailure(
      {.code = SQLITE_CONSTRAINT_FOREIGNKEY, .message = "FOREIGN KEY constraint failed"});
  connection.writeGuard().spoil(call);
}

void GroupCommit::admitLastWrite(Call& call) {
  if (writesBeyondMain(call.connection().handle())) sendOffAlone(call);
}

void GroupCommit::end(Call& call) {
  const auto before = std::exchange(countersBefore_, std::nullopt);
  if (before && call.failed()) forklite_set_counters(call.connection().handle(), &*before);
}

}  // namespace forklite::engine
