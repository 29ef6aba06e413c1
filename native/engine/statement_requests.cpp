#include "engine/statement_requests.h"

#include <cstdint>
#include <functional>
#include <string>
#include <utility>

#include "engine/coarse_stopwatch.h"
#include "engine/connection.h"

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

// Executes a statement with the request's next parameters, and adds up the rows that it changed.
bool runOnce(Call& call, Statement& statement, int64_t& changes) {
  sqlite3* database = call.connection().handle();
  const int64_t totalBefore = sqlite3_total_changes64(database);
  if (statement.bind(call)) statement.step(call);
  if (!statement.finish(call)) return false;
  // sqlite3_changes64 keeps its old value through statements that are not writes.
  if (sqlite3_total_changes64(database) != totalBefore) changes += sqlite3_changes64(database);
  return true;
}

void writeChanges(Call& call, int64_t changes) {
  call.reply().real(static_cast<double>(changes));
  call.reply().integer(sqlite3_last_insert_rowid(call.connection().handle()));
}

// Steps while `wantsMore()` and there is room. Returns whether the statement may have more rows.
template <typename WantsMore>
bool writeBatch(Call& call, Statement& statement, int32_t knownShape, WantsMore wantsMore) {
  ValueWriter& reply = call.reply();
  const size_t countPosition = reply.reserve();
  if (call.failed() || !statement.step(call)) return false;

  // Only now is the shape certain, because the first step may have recompiled the statement.
  const Statement::Shape& shape = statement.shape(call);
  if (call.failed()) return false;
  if (shape.version != knownShape) {
    call.setFlag(Reply::kNewShape);
    reply.int32(shape.version);
    reply.text(shape.names);
  }

  const int columns = sqlite3_column_count(statement.handle());
  int32_t rows = 0;
  bool more = true;
  while ((more = statement.writeRow(call, columns))) {
    ++rows;
    if (!wantsMore(rows) || reply.weight() >= ValueWriter::kBatchBytes) break;
    if (!statement.step(call)) {
      more = false;
      break;
    }
  }
  reply.patch(countPosition, rows);
  return more;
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

void exec(Call& call) {
  const std::string script = call.request().utf8();
  size_t position = 0;
  while (true) {
    // The log shows each statement without the space that separates it from the one before.
    position = script.find_first_not_of(" ;\t\n\v\f\r", position);
    if (position == std::string::npos) return;
    const auto statement = Statement::compile(call, script, position, 0);
    if (!statement) return;
    while (statement->step(call)) {
    }
    if (!statement->finish(call)) return;
  }
}

void compile(Call& call) {
  const std::string sql = call.request().utf8();
  size_t position = 0;
  auto statement = Statement::compile(call, sql, position, SQLITE_PREPARE_PERSISTENT);
  if (!statement) {
    call.fail({.code = OwnCode::kNoStatement,
               .message = "The supplied SQL string contains no statements"});
    return;
  }
  if (!skipBlank(std::string_view(sql).substr(position)).empty()) {
    call.fail({.code = OwnCode::kManyStatements,
               .message = "The supplied SQL string contains more than one statement"});
    return;
  }

  sqlite3_stmt* handle = statement->handle();
  const StatementKind kind = statement->kind();
  ValueWriter& reply = call.reply();
  reply.int32(call.connection().statements().add(std::move(statement)));
  reply.flag(sqlite3_column_count(handle) > 0);
  reply.flag(sqlite3_stmt_readonly(handle) != 0);
  // The others do their work, or take their answer, while being compiled.
  reply.flag(kind == StatementKind::Data || kind == StatementKind::Transaction ||
             kind == StatementKind::Rollback);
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
  if (statement->exhausted()) {
    call.reply().int32(0);
    statement->finish(call);
    return;
  }
  if (limit > 1 && !statement->beginReadingAhead(call)) limit = 1;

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

void rewind(Call& call) {
  if (Statement* statement = find(call)) {
    call.reply().flag(statement->rewind(call, static_cast<int64_t>(call.request().value().real)));
  }
}

void reset(Call& call) {
  if (Statement* statement = find(call)) statement->finish(call);
}

void columns(Call& call) {
  const Statement* statement = find(call);
  if (statement == nullptr) return;
  sqlite3_stmt* handle = statement->handle();
  const int count = sqlite3_column_count(handle);
  call.reply().int32(count);
  for (int column = 0; column < count; ++column) {
    for (const auto describe :
         {sqlite3_column_name, sqlite3_column_origin_name, sqlite3_column_table_name,
          sqlite3_column_database_name, sqlite3_column_decltype}) {
      call.reply().textOrNull(describe(handle, column));
    }
  }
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
