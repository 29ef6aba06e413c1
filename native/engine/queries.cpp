#include "engine/queries.h"

#include <optional>
#include <string>
#include <utility>

#include "engine/batch.h"
#include "engine/connection.h"
#include "engine/own_sql.h"

namespace forklite::engine::requests {
namespace {

bool mayBegin(Call& call, int32_t rules) {
  bool restoring = false;
  call.connection().backups().forEach(
      [&restoring](const Backup& backup) { restoring |= backup.isHalfRestored(); });
  if (restoring)
    return call.fail(SQLITE_BUSY, "database is locked: it is being restored from a backup");
  return (rules & Rule::kInTransaction) == 0 || call.connection().inTransaction() ||
         call.fail(SQLITE_ABORT_ROLLBACK,
                   "This was not run, because SQLite has rolled back its transaction after an "
                   "earlier error or interruption");
}

bool mayRun(Call& call, const Statement& statement, int32_t rules) {
  return (rules & Rule::kReadsOnly) == 0 || !statement.writes() ||
         call.fail(SQLITE_READONLY, "attempt to write in a read-only transaction");
}

// SQLite looks whether its schema is out of date after some errors in SQL, but not after all.
StatementCache::Loan borrowAgainstLatestSchema(Call& call, const std::string& sql) {
  call.forgetFailure();
  sqlite3* database = call.connection().handle();
  for (int index = 0; const char* schema = sqlite3_db_name(database, index); ++index) {
    char* read = sqlite3_mprintf("SELECT 1 FROM \"%w\".sqlite_master LIMIT 0", schema);
    if (read != nullptr) call.queryOwn(read);
    sqlite3_free(read);
  }
  call.connection().noteSchemaChange();
  return call.connection().queries().cache.borrow(call, sql);
}

void conclude(Call& call, int32_t rules, bool reads, int64_t totalChangesBefore) {
  Connection& connection = call.connection();
  if ((rules & Rule::kLeavesNoTransaction) != 0 && connection.inTransaction()) {
    call.fail(OwnCode::kMisuse,
              "This SQL left a transaction open, which other requests would have joined, so it was "
              "rolled back. Use pool.transaction()");
    connection.rollBack(call);
  }
  if (connection.inTransaction()) call.setFlag(Reply::kInTransaction);

  sqlite3* database = connection.handle();
  const auto changes = static_cast<double>(sqlite3_changes64(database));
  ValueWriter& reply = call.reply();
  reply.flag(reads);
  reply.real(sqlite3_total_changes64(database) == totalChangesBefore ? 0 : changes);
  reply.real(changes);
  reply.integer(sqlite3_last_insert_rowid(database));
}

// Replies with the next batch. Returns whether the statement is still under way.
bool advance(Call& call, Queries::Cursor& cursor) {
  Statement* statement = cursor.loan.statement.get();
  if (call.failed() || cursor.take <= Take::Changes) {
    call.reply().int32(0);
    if (!call.failed() && cursor.take == Take::Changes) statement->step(call);
  } else if (writeBatch(call, *statement, cursor.knownShape,
                        [&cursor](int32_t) { return cursor.take == Take::All; }) &&
             cursor.take != Take::First) {
    cursor.knownShape = statement->shape(call).version;
    call.setFlag(Reply::kMore);
    if ((cursor.rules & Rule::kBesideWrites) != 0 &&
        statement->rowSource() != FORKLITE_ROWS_COMPUTED) {
      call.setFlag(Reply::kOnDemand);
    }
    return true;
  }
  if (statement != nullptr) statement->finish(call);
  GroupCommit& group = call.connection().queries().group;
  if ((cursor.rules & Rule::kBeginsGroup) != 0) group.begin(call);
  if ((cursor.rules & Rule::kInGroup) != 0) GroupCommit::admitLastWrite(call);
  conclude(call, cursor.rules, statement != nullptr && !statement->writes(),
           cursor.totalChangesBefore);
  call.connection().queries().cache.giveBack(std::move(cursor.loan));
  return false;
}

void end(Call& call, int32_t number) {
  Queries& queries = call.connection().queries();
  auto node = queries.cursors.extract(number);
  if (!node) return;
  node.mapped().loan.statement->finish(call);
  queries.cache.giveBack(std::move(node.mapped().loan));
}

}  // namespace

void query(Call& call) {
  ValueReader& request = call.request();
  Queries& queries = call.connection().queries();
  Queries::Cursor cursor;
  cursor.rules = request.int32();
  cursor.take = static_cast<Take>(request.int32());
  queries.lastCursor = request.int32();
  end(call, queries.lastCursor);
  cursor.totalChangesBefore = sqlite3_total_changes64(call.connection().handle());
  if (mayBegin(call, cursor.rules)) cursor.loan = queries.cache.borrow(call, request.utf8());
  if (call.failureCode() == SQLITE_ERROR && (cursor.rules & Rule::kReadsOnly) != 0) {
    cursor.loan = borrowAgainstLatestSchema(call, cursor.loan.sql);
  }

  Statement* statement = cursor.loan.statement.get();
  if (statement != nullptr && cursor.take != Take::Nothing &&
      mayRun(call, *statement, cursor.rules)) {
    if (request.int32() != sqlite3_bind_parameter_count(statement->handle())) {
      call.fail(SQLITE_RANGE, "SQLite and forklite disagree about the parameters of this SQL");
    } else if (statement->bind(call) && (cursor.rules & Rule::kInGroup) != 0) {
      statement->isolate();
    }
  }
  const int32_t rules = cursor.rules;
  std::optional<KeptCounters> kept;
  if ((rules & Rule::kKeepsCounters) != 0) kept.emplace(call.connection().handle());
  if (advance(call, cursor)) queries.cursors.emplace(queries.lastCursor, std::move(cursor));
  kept.reset();
  if ((rules & Rule::kEndsGroup) != 0) queries.group.end(call);
}

void resume(Call& call) {
  Queries& queries = call.connection().queries();
  if (!call.request().atEnd()) queries.lastCursor = call.request().int32();
  const auto found = queries.cursors.find(queries.lastCursor);
  if (found == queries.cursors.end()) {
    call.reply().int32(0);
    conclude(call, 0, true, sqlite3_total_changes64(call.connection().handle()));
  } else if (!advance(call, found->second)) {
    queries.cursors.erase(found);
  }
}

void script(Call& call) {
  const int32_t rules = call.request().int32();
  const int64_t totalChangesBefore = sqlite3_total_changes64(call.connection().handle());
  if (mayBegin(call, rules)) {
    runScript(call, call.request().utf8(),
              [&](const Statement& statement) { return mayRun(call, statement, rules); });
  }
  call.reply().int32(0);
  conclude(call, rules, false, totalChangesBefore);
}

void endCursor(Call& call) { end(call, call.request().int32()); }

}  // namespace forklite::engine::requests
