#include "engine/requests/queries.h"

#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "engine/compiler.h"
#include "engine/connection.h"
#include "engine/own_sql.h"
#include "engine/requests/batch.h"
#include "engine/requests/statement_requests.h"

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

bool expectParameters(Call& call, const Statement& statement, int32_t count) {
  return count == sqlite3_bind_parameter_count(statement.handle()) ||
         call.fail(SQLITE_RANGE, "SQLite and forklite disagree about the parameters of this SQL");
}

// Makes SQLite read the schema again if another connection has changed it.
void refreshSchema(Call& call, const char* schema) {
  const SqliteMemory<char> read(
      sqlite3_mprintf("SELECT 1 FROM \"%w\".sqlite_master LIMIT 0", schema));
  if (read) call.queryOwn(read.get());
}

// SQLite looks whether its schema is out of date after some errors in SQL, but not after all.
StatementCache::Loan borrowAgainstLatestSchema(Call& call, const std::string& sql) {
  call.forgetFailure();
  sqlite3* database = call.connection().handle();
  for (int index = 0; const char* schema = sqlite3_db_name(database, index); ++index) {
    refreshSchema(call, schema);
  }
  call.connection().noteSchemaChange();
  return call.connection().queries().cache.borrow(call, sql);
}

// A query checks only the schemas whose tables it reads, and a view need not read any of its own.
void followViews(Call& call, StatementCache::Loan& loan) {
  bool mayBeStale = false;
  for (int index = 0; const char* schema = sqlite3_db_name(call.connection().handle(), index);
       ++index) {
    if (!forklite_program_ignores_wal(loan.statement->handle(), index)) continue;
    refreshSchema(call, schema);
    mayBeStale = true;
  }
  if (mayBeStale) loan.statement = compileSoleStatement(call, loan.sql);
}

bool mayNeedLatestSchema(Call& call, int32_t rules) {
  if (!call.failed()) return (rules & Rule::kListsColumns) != 0;
  // No schema mends a typing error, and looking may mean waiting for the lock of an attached file.
  const std::string_view message = sqlite3_errmsg(call.connection().handle());
  return call.failureCode() == SQLITE_ERROR && !message.ends_with("syntax error") &&
         (rules & (Rule::kReadsOnly | Rule::kListsColumns)) != 0;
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

// Returns whether there may be more rows.
bool writeRows(Call& call, Queries::Cursor& cursor) {
  Statement& statement = *cursor.loan.statement;
  ReadSet* reads = cursor.reads.get();
  std::optional<ReadSet::Recording> recording;
  if (reads != nullptr) recording.emplace(*reads, call.connection().handle());
  const bool more = writeBatch(call, statement, cursor.knownShape, [&](int32_t) {
    if (reads != nullptr) reads->noteStep(statement.handle());
    return cursor.take == Take::All;
  });
  if (reads != nullptr && !more) reads->noteEnd(statement.handle());
  return more;
}

// Replies with the next batch. Returns whether the statement is still under way.
bool advance(Call& call, Queries::Cursor& cursor) {
  Statement* statement = cursor.loan.statement.get();
  if (call.failed() || cursor.take <= Take::Changes) {
    call.reply().int32(0);
    if (!call.failed() && cursor.take == Take::Changes) statement->step(call);
  } else if (writeRows(call, cursor) && cursor.take != Take::First) {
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
  if (cursor.reads && !call.failed()) cursor.reads->write(call.reply());
  if ((cursor.rules & Rule::kListsColumns) != 0 && statement != nullptr) {
    writeColumns(call.reply(), *statement);
  }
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
  if (mayNeedLatestSchema(call, cursor.rules))
    cursor.loan = borrowAgainstLatestSchema(call, cursor.loan.sql);
  if ((cursor.rules & Rule::kListsReads) != 0) {
    if (cursor.loan.statement) followViews(call, cursor.loan);
    cursor.reads = std::make_unique<ReadSet>(call.connection().handle());
  }

  Statement* statement = cursor.loan.statement.get();
  if (statement != nullptr && cursor.take != Take::Nothing &&
      mayRun(call, *statement, cursor.rules) &&
      expectParameters(call, *statement, request.int32()) && statement->bind(call) &&
      (cursor.rules & Rule::kInGroup) != 0) {
    statement->isolate();
  }
  const int32_t rules = cursor.rules;
  std::optional<KeptCounters> kept;
  if ((rules & Rule::kKeepsCounters) != 0) kept.emplace(call.connection().handle());
  if (advance(call, cursor)) queries.cursors.emplace(queries.lastCursor, std::move(cursor));
  kept.reset();
  if ((rules & Rule::kEndsGroup) != 0) queries.group.end(call);
}

void queryMany(Call& call) {
  ValueReader& request = call.request();
  StatementCache& cache = call.connection().queries().cache;
  const int32_t rules = request.int32();
  const int64_t totalChangesBefore = sqlite3_total_changes64(call.connection().handle());
  StatementCache::Loan loan;
  if (mayBegin(call, rules)) loan = cache.borrow(call, request.utf8());
  int64_t changes = 0;
  int32_t completed = 0;
  if (loan.statement && mayRun(call, *loan.statement, rules) &&
      expectParameters(call, *loan.statement, request.int32())) {
    const int32_t executions = request.int32();
    while (completed < executions && runOnce(call, *loan.statement, changes)) ++completed;
  }
  call.reply().int32(0);
  conclude(call, rules, false, totalChangesBefore);
  call.reply().int32(completed);
  call.reply().real(static_cast<double>(changes));
  cache.giveBack(std::move(loan));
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
