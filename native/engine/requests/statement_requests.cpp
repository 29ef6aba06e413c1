#include "engine/requests/statement_requests.h"

#include <cstdint>
#include <functional>
#include <string>
#include <utility>

#include "engine/coarse_stopwatch.h"
#include "engine/compiler.h"
#include "engine/connection.h"
#include "engine/own_sql.h"
#include "engine/requests/batch.h"

namespace forklite::engine::requests {
namespace {

// JavaScript keeps to these rules itself; here a slip would be a use after free.
Statement* find(Call& call, int32_t id) {
  Statement* statement = call.connection().statements().find(id);
  if (statement != nullptr && !statement->running()) return statement;
  call.fail(SQLITE_MISUSE, "The statement is finalized or running");
  return nullptr;
}

Statement* find(Call& call) {
  const int32_t id = call.request().int32();
  Statement* statement = find(call, id < 0 ? ~id : id);
  if (id < 0 && statement != nullptr) statement->restartCounters();
  return statement;
}

void writeChanges(Call& call, int64_t changes) {
  call.reply().integer(changes);
  call.reply().integer(sqlite3_last_insert_rowid(call.connection().handle()));
}

void continueOrFinish(Call& call, Statement& statement, bool more) {
  if (more) {
    call.setFlag(Reply::kMore);
  } else {
    statement.finish(call);
  }
}

void fillBatch(Call& call, Statement& statement, int32_t knownShape) {
  const auto always = [](int32_t) { return true; };
  continueOrFinish(call, statement, writeBatch(call, statement, knownShape, always));
}

std::string parameterNames(sqlite3_stmt* statement) {
  std::string names;
  for (int index = 1, count = sqlite3_bind_parameter_count(statement); index <= count; ++index) {
    if (const char* name = sqlite3_bind_parameter_name(statement, index)) names.append(name);
    names.push_back('\0');
  }
  return names;
}

}  // namespace

bool runOnce(Call& call, Statement& statement, int64_t& changes) {
  sqlite3* database = call.connection().handle();
  const int64_t totalBefore = sqlite3_total_changes64(database);
  if (statement.bind(call)) statement.step(call);
  if (!statement.finish(call)) return false;
  // sqlite3_changes64 keeps its old value through statements that are not writes.
  if (sqlite3_total_changes64(database) != totalBefore) changes += sqlite3_changes64(database);
  return true;
}

void writeColumns(ValueWriter& reply, const Statement& statement) {
  sqlite3_stmt* handle = statement.handle();
  const int count = sqlite3_column_count(handle);
  reply.int32(count);
  for (int column = 0; column < count; ++column) {
    for (const auto describe :
         {sqlite3_column_name, sqlite3_column_origin_name, sqlite3_column_table_name,
          sqlite3_column_database_name, sqlite3_column_decltype}) {
      reply.textOrNull(describe(handle, column));
    }
  }
}

void exec(Call& call) {
  runScript(call, call.request().utf8(),
            [&call](const Statement&) { return call.requireTransactionIntact(); });
}

void compile(Call& call) {
  const std::string sql = call.request().utf8();
  auto statement = compileSoleStatement(call, sql);
  if (!statement) return;

  sqlite3_stmt* handle = statement->handle();
  const bool reusable = statement->reusable();
  ValueWriter& reply = call.reply();
  reply.int32(call.connection().statements().add(std::move(statement)));
  reply.flag(sqlite3_column_count(handle) > 0);
  reply.flag(sqlite3_stmt_readonly(handle) != 0);
  reply.flag(reusable);
  reply.int32(sqlite3_stmt_status(handle, SQLITE_STMTSTATUS_MEMUSED, 0));
  reply.int32(static_cast<int32_t>(std::hash<std::string>()(sql)));
  reply.text(parameterNames(handle));
}

void finalize(Call& call) {
  const int32_t id = call.request().int32();
  Statement* statement = find(call, id);
  if (statement == nullptr) return;
  statement->finish(call);
  call.connection().statements().remove(id);
}

void run(Call& call) {
  int64_t changes = 0;
  Statement* statement = find(call);
  if (statement != nullptr && runOnce(call, *statement, changes)) writeChanges(call, changes);
}

void control(Call& call) {
  const KeptCounters kept(call.connection().handle());
  call.controlling() = true;
  int64_t changes = 0;
  if (Statement* statement = find(call)) runOnce(call, *statement, changes);
}

void runMany(Call& call) {
  Statement* statement = find(call);
  const int32_t executions = call.request().int32();
  const auto parameters = call.request().moveAside();
  if (!parameters) call.fail(SQLITE_NOMEM);
  int64_t changes = 0;
  int32_t completed = 0;
  while (!call.failed() && completed < executions && runOnce(call, *statement, changes)) {
    ++completed;
  }
  call.reply().int32(completed);
  writeChanges(call, changes);
}

void get(Call& call) {
  Statement* statement = find(call);
  if (statement == nullptr) return call.reply().int32(0);
  const int32_t knownShape = call.request().int32();
  statement->bind(call);
  writeBatch(call, *statement, knownShape, [](int32_t) { return false; });
  statement->finish(call);
}

void all(Call& call) {
  Statement* statement = find(call);
  if (statement == nullptr) return call.reply().int32(0);
  const int32_t knownShape = call.request().int32();
  statement->bind(call);
  fillBatch(call, *statement, knownShape);
}

void fetch(Call& call) {
  Statement* statement = find(call);
  if (statement == nullptr) return call.reply().int32(0);
  fillBatch(call, *statement, call.request().int32());
}

void readAhead(Call& call) {
  Statement* statement = find(call);
  if (statement == nullptr) return call.reply().int32(0);
  const int32_t knownShape = call.request().int32();
  int32_t limit = call.request().int32();
  const bool mayWrite = call.request().flag();
  if (statement->exhausted()) {
    call.reply().int32(0);
    statement->finish(call);
    return;
  }
  ReadAhead& readAhead = call.connection().readAhead();
  readAhead.noteCaughtUp(*statement);
  if (limit > 1 && !readAhead.begin(call, *statement, mayWrite)) limit = 1;

  const CoarseStopwatch stopwatch;
  bool hasRows = false;
  const bool more = writeBatch(call, *statement, knownShape, [&](int32_t rows) {
    hasRows = true;
    if (!stopwatch.hasTicked()) return rows < limit;
    call.setFlag(Reply::kSlow);
    return false;
  });
  // An end that was found by reading ahead takes effect only when JavaScript gets there.
  continueOrFinish(call, *statement, more || (hasRows && !call.failed()));
}

void bind(Call& call) {
  if (Statement* statement = find(call)) statement->bind(call);
}

void reset(Call& call) {
  if (Statement* statement = find(call)) statement->finish(call);
}

void columns(Call& call) {
  if (const Statement* statement = find(call)) writeColumns(call.reply(), *statement);
}

void statementCounters(Call& call) {
  // This only looks, so the statement may be running.
  const Statement* statement = call.connection().statements().find(call.request().int32());
  while (!call.request().atEnd()) {
    const int which = call.request().int32();
    call.reply().real(statement == nullptr ? 0 : statement->counter(which));
  }
}

void expand(Call& call) {
  Statement* statement = find(call);
  if (statement == nullptr || !statement->bind(call)) return;
  const SqliteMemory<char> sql(sqlite3_expanded_sql(statement->handle()));
  call.reply().textOrNull(sql.get());
  statement->finish(call);
}

}  // namespace forklite::engine::requests
