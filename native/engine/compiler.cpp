#include "engine/compiler.h"

#include <string_view>
#include <utility>

#include "engine/connection.h"
#include "engine/extend/lent_handlers.h"
#include "engine/guards/nesting.h"
#include "engine/pragma.h"
#include "engine/values/unicode.h"

namespace forklite::engine {
namespace {

int32_t errorOffset(sqlite3* database, std::string_view script, size_t statementStart) {
  const int offset = sqlite3_error_offset(database);
  if (offset < 0) return -1;
  return static_cast<int32_t>(utf16Length(script.substr(0, statementStart + offset)));
}

std::unique_ptr<Statement> compileOnce(Call& call, const std::string& script, size_t& position,
                                       unsigned flags) {
  Connection& connection = call.connection();
  const std::string_view rest = std::string_view(script).substr(position);
  if (!mayCompile(call, rest)) return nullptr;
  connection.lockWait().reset();
  const uint32_t dataVersion = connection.dataVersion();
  sqlite3_stmt* compiled = nullptr;
  const char* tail = nullptr;
  // With a length, SQLite would copy all that remains of a script for each of its statements.
  const int status = sqlite3_prepare_v3(connection.handle(), script.c_str() + position, -1, flags,
                                        &compiled, &tail);
  StatementHandle handle(compiled);
  if (status != SQLITE_OK) {
    call.failWithLastError(connection.handle(), errorOffset(connection.handle(), script, position));
  }
  // Compiling reads a file only to load its schema, which others' statements have yet to see.
  if (connection.dataVersion() != dataVersion) connection.noteSchemaChange();
  if (!handle || call.failed()) return nullptr;

  const auto length = static_cast<size_t>(tail - rest.data());
  const StatementKind kind = classify(rest.substr(0, length));
  position += length;
  // Many pragmas take effect as they are compiled.
  if (kind == StatementKind::PragmaCommand) notePragma(connection, compiled);
  return std::make_unique<Statement>(std::move(handle), kind);
}

}  // namespace

std::unique_ptr<Statement> compileStatement(Call& call, const std::string& script, size_t& position,
                                            unsigned flags) {
  const size_t start = position;
  auto statement = compileOnce(call, script, position, flags);
  if (!statement || !statement->namesHandlers()) return statement;
  // Only now do we know that it should have seen SQLite's own handlers.
  const LentHandlers lent(call);
  position = start;
  return compileOnce(call, script, position, flags);
}

std::unique_ptr<Statement> compileSoleStatement(Call& call, const std::string& sql) {
  size_t position = 0;
  auto statement = compileStatement(call, sql, position, SQLITE_PREPARE_PERSISTENT);
  if (!statement) {
    call.fail(OwnCode::kNoStatement, "The supplied SQL string contains no statements");
  } else if (!skipBlank(std::string_view(sql).substr(position)).empty()) {
    call.fail(OwnCode::kManyStatements, "The supplied SQL string contains more than one statement");
    statement = nullptr;
  }
  return statement;
}

}  // namespace forklite::engine
